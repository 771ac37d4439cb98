"""Complete lines of text from the chunks of a growing file, whatever its encoding and line ends."""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ingest.formats.base import Chunk, FormatError

MAX_LINE_LENGTH = 1_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_TELLING_BYTES = 8
# Power cuts leave NULs, DOS ends a file with Ctrl-Z, and joined files hold byte-order marks.
_PADDING = ("\0", "\x1a", "\ufeff")
_MAX_PADDING_BYTES = 32 << 20


@dataclass(frozen=True)
class Lines:
    texts: list[str]  # without their line ends; blank lines too
    first_number: int  # the line number of texts[0] in the file, counted from 1
    consumed: int
    state: dict[str, Any]  # JSON, for the chunk that follows
    is_last_open: bool = False  # the last line has no line end

    @property
    def open_line(self) -> int | None:
        return self.first_number + len(self.texts) - 1 if self.is_last_open else None

    def numbered(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.texts, self.first_number)


def read_lines(chunk: Chunk, state: dict[str, Any] | None = None) -> Lines:
    """Return the lines that end in CR, LF or CRLF, and an unterminated last one once the file is final."""
    state = state or {}
    number = state.get("line", 1)
    if "encoding" not in state and len(chunk.data) < _TELLING_BYTES and not chunk.is_last:
        return Lines([], number, 0, state)
    encoding = state.get("encoding") or _find_encoding(chunk.data)
    end = len(chunk.data) if chunk.is_last else _end_of_last_line(chunk.data, encoding)
    text = _decode(chunk.data[:end], encoding)
    ends_in_cr = text.endswith("\r") if end else state.get("ends_in_cr", False)
    if state.get("ends_in_cr"):
        text = text.removeprefix("\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    texts = _without_padding(text).split("\n")
    if not (is_last_open := bool(texts[-1])):
        texts.pop()
    # If another chunk follows, that one refuses an endless line, and the lines before it are not lost.
    rest = _unterminated(chunk.data[end:], encoding) if chunk.reaches_end or not end else ""
    _refuse_long_lines([*texts, rest], number)
    state = {"encoding": encoding, "line": number + len(texts), "ends_in_cr": ends_in_cr}
    return Lines(texts, number, end, state, is_last_open)


def peek_lines(data: bytes, limit_bytes: int = 65_536) -> list[str]:
    """Return the first lines of a file, for telling its format. The last may be cut short."""
    return read_lines(Chunk(data[:limit_bytes], 0, reaches_end=True, is_final=True)).texts


def decode_whole(data: bytes) -> str:
    return _decode(data, _find_encoding(data)).removeprefix("\ufeff")


def looks_like_text(data: bytes) -> bool:
    text = "".join(peek_lines(data, 4096))
    controls = sum(character < " " and character != "\t" for character in text)
    return controls <= len(text) // 50


def _find_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:_TELLING_BYTES:2].count(0), data[1:_TELLING_BYTES:2].count(0)
    if odd >= 3 and not even:
        return "utf-16-le"
    if even >= 3 and not odd:
        return "utf-16-be"
    return "utf-8"


def _end_of_last_line(data: bytes, encoding: str) -> int:
    end = 0
    for terminator in ("\n".encode(encoding), "\r".encode(encoding)):
        width = len(terminator)
        at = data.rfind(terminator, end)
        while at > 0 and at % width:
            at = data.rfind(terminator, end, at + width - 1)
        if at >= 0:
            end = at + width
    return end


def _decode(data: bytes, encoding: str) -> str:
    if encoding != "utf-8":
        return data.decode(encoding, errors="replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Each line is decoded by itself, so that the result does not depend on where the chunk ends.
        return "".join(map(_decode_line, data.splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _without_padding(text: str) -> str:
    for padding in _PADDING:
        text = text.replace(padding, "")
    return text


def _unterminated(data: bytes, encoding: str) -> str:
    """Padding counts only when there is so much of it that the file must be something else."""
    text = _decode(data, encoding)
    return text if len(data) > _MAX_PADDING_BYTES else _without_padding(text)


def _refuse_long_lines(texts: list[str], first_number: int) -> None:
    if max(map(len, texts)) > MAX_LINE_LENGTH:
        number = next(number for number, text in enumerate(texts, first_number) if len(text) > MAX_LINE_LENGTH)
        raise FormatError(f"line {number} is longer than the limit of {MAX_LINE_LENGTH:,} characters")
