"""Lines from a serial port or a port server. Nothing is ever sent but the configured poll."""

import errno
import time
from contextlib import suppress

import serial

from ingest.formats.streams.base import Line
from ingest.formats.streams.lines import LineCutter
from ingest.sources.port.settings import PortSource, protocol_of
from ingest.sources.serial_errors import windows_errno
from plant.instruments.models import Model

READ_EVERY_S = 0.05

_USUAL_100X_POLL_S = 10.0
_MAX_BYTES_AT_ONCE = 8192
_QUIET_S = 0.15
_WRITE_TIMEOUT_S = 2.0
_IN_USE = "another program, or another instrument here, is using it"
_CAUSES = {
    errno.ENOENT: "there is no such port; is it plugged in?",
    errno.EACCES: "access is denied; another program may be using it, or this user lacks the right (group dialout)",
    errno.EBUSY: _IN_USE,
    errno.EAGAIN: _IN_USE,
    errno.EISDIR: "it is a folder",
    errno.ECONNREFUSED: "the connection was refused; check the port number, and that nothing else is connected",
}


class PortError(Exception):
    """The message is for operators."""


def poll_interval_s(source: PortSource, model: Model) -> float | None:
    return source.poll_interval_s or (_USUAL_100X_POLL_S if protocol_of(model) == "lisst-100x" else None)


def _cause(error: BaseException) -> str:
    """pyserial wraps the system's error in words of its own."""
    inner = error.__context__ or error
    if isinstance(inner, TimeoutError):
        return "it does not answer"
    if "Could not configure port" in str(error):
        return "it is not a serial port"
    if "Cannot configure port" in str(error):  # pyserial's words on Windows
        return "it is not a serial port, or refuses these settings"
    if (number := windows_errno(error)) in _CAUSES:
        return _CAUSES[number]
    if isinstance(inner, OSError) and inner.errno in _CAUSES:
        return _CAUSES[inner.errno]
    return str(getattr(inner, "strerror", None) or inner)


class Port:
    """One connection. After a PortError, close it and make another."""

    def __init__(self, source: PortSource, model: Model) -> None:
        self._name = source.port
        self._poll = f"{source.poll_command or 'GX'}\r\n".encode()
        self._poll_interval_s = poll_interval_s(source, model)
        self._cutter = LineCutter()
        self._failure: OSError | None = None
        data_bits, parity, stop_bits = source.framing
        try:
            self._serial = serial.serial_for_url(
                source.port,
                baudrate=source.baud_rate,
                bytesize=int(data_bits),
                parity=parity,
                stopbits=int(stop_bits),
                timeout=0,
                write_timeout=None if source.port.startswith("rfc2217:") else _WRITE_TIMEOUT_S,  # it refuses one
                exclusive=True,
            )
        except Exception as error:  # termios.error among them, which is no OSError
            raise PortError(f"Cannot open {source.port}: {_cause(error).rstrip('.')}.".replace("?.", "?")) from error
        self._heard_at_s = time.monotonic()
        self._poll_due_s = self._heard_at_s + _QUIET_S

    @property
    def silent_s(self) -> float:
        return time.monotonic() - self._heard_at_s

    def read_lines(self) -> list[Line]:
        """Returns the lines that have ended since the last call, without waiting."""
        if self._failure:
            raise PortError(f"The connection to {self._name} was lost.") from self._failure
        data = b""
        try:
            while len(data) < _MAX_BYTES_AT_ONCE and (more := self._serial.read(_MAX_BYTES_AT_ONCE)):
                data += more
        except OSError as error:
            self._failure = error  # raised next time, so that the lines before it are kept
        now_s = time.monotonic()
        if data:
            self._heard_at_s = now_s
        lines = self._cutter.feed(data, now_s)
        if self._failure:
            return lines + self._cutter.lose_place(now_s)
        self._poll_if_due(now_s)
        return lines

    def lose_place(self) -> list[Line]:
        """After a long silence, which may be a pulled cable, the next byte may come in mid-line."""
        self._heard_at_s = time.monotonic()
        return self._cutter.lose_place(self._heard_at_s)

    def close(self) -> None:
        with suppress(OSError):
            self._serial.close()

    def _poll_if_due(self, now_s: float) -> None:
        if not self._poll_interval_s or now_s < self._poll_due_s:
            return
        if self.silent_s >= _QUIET_S:
            self._cutter.expect_answer()
        self._poll_due_s = max(self._poll_due_s + self._poll_interval_s, now_s + self._poll_interval_s / 2)
        try:
            self._serial.write(self._poll)
        except OSError as error:
            self._failure = error
