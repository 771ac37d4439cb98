"""Reading on from where a file was left, after making sure that what was read before is still there."""

import zlib
from dataclasses import dataclass
from typing import BinaryIO

_BLOCK_BYTES = 1 << 20
_TAIL_BYTES = 4096


@dataclass(frozen=True)
class Bookmark:
    offset: int = 0
    checksum: int = 0  # covers everything before the offset
    tail_bytes: int = 0
    tail_checksum: int = 0  # covers the last few bytes before the offset

    def after(self, consumed: bytes) -> "Bookmark":
        if not consumed:
            return self
        tail = consumed[-_TAIL_BYTES:]
        return Bookmark(self.offset + len(consumed), zlib.crc32(consumed, self.checksum), len(tail), zlib.crc32(tail))


def still_holds(file: BinaryIO, bookmark: Bookmark, *, thorough: bool) -> bool:
    """Whether the file is unchanged before the bookmark: all of it if `thorough`, else only its last bytes."""
    if not thorough:
        file.seek(bookmark.offset - bookmark.tail_bytes)
        return zlib.crc32(file.read(bookmark.tail_bytes)) == bookmark.tail_checksum
    file.seek(0)
    checksum, left = 0, bookmark.offset
    while left and (block := file.read(min(left, _BLOCK_BYTES))):
        checksum, left = zlib.crc32(block, checksum), left - len(block)
    return not left and checksum == bookmark.checksum
