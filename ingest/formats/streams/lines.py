"""Cutting a port's bytes into lines. Half a number looks like a number, so half a line is marked as such."""

import re

from ingest.formats.streams.base import Line

MAX_LINE_BYTES = 4096
_STALLED_AFTER_S = 2.0
_LINE_END = re.compile(rb"[\r\n]")


class LineCutter:
    def __init__(self) -> None:
        self._pending = b""
        self._has_start = False
        self._heard_at_s = 0.0

    def feed(self, data: bytes, time_s: float) -> list[Line]:
        """Call this with no data too: that is how a line is seen to stall, as when its cable is pulled."""
        if not data:
            is_stalled = self._pending and time_s - self._heard_at_s > _STALLED_AFTER_S
            return self.lose_place(time_s) if is_stalled and not self._pending.rstrip().endswith(b">") else []
        self._heard_at_s = time_s
        *ended, rest = _LINE_END.split(self._pending + data)
        lines = []
        for piece in ended:
            lines += _line(piece, time_s, is_whole=self._has_start and len(piece) <= MAX_LINE_BYTES)
            self._has_start = True
        self._pending = rest
        return lines + (self.lose_place(time_s) if len(rest) > MAX_LINE_BYTES else [])

    def lose_place(self, time_s: float) -> list[Line]:
        """Neither what is pending nor what follows, up to the next line end, is a whole line."""
        pending, self._pending, self._has_start = self._pending, b"", False
        return _line(pending, time_s, is_whole=False)

    def expect_answer(self) -> None:
        """The line is quiet and a poll goes out, so the next byte begins a line."""
        self._pending, self._has_start = b"", True


def _line(piece: bytes, time_s: float, *, is_whole: bool) -> list[Line]:
    return [Line(piece[:MAX_LINE_BYTES].decode("latin-1"), time_s, is_whole)] if piece else []
