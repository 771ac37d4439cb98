"""Devices on a loopback socket or a pseudo-terminal, which remember what they were sent."""

import os
from contextlib import suppress
from pathlib import Path

from ingest.simulator import port_device


def numbers_line(values):
    return (",".join(f"{value:.10g}" for value in values) + "\r\n").encode()


def in_braces(words):
    """Return a laser's answer to GX."""
    prompt = "L100x:>" if len(words) == 40 else "L200X:>"
    return "\r\n".join(["GX", "{", *(f"{word:.0f}" for word in words), "}", prompt]).encode()


class SocketDevice(port_device.SocketDevice):
    """The device speaks every `interval_s`, or only when it is sent `poll` if that is given."""

    def __init__(self, values_at, wording=numbers_line, *, interval_s=1.0, poll=None):
        super().__init__(values_at, wording, interval_s=interval_s)
        self.heard, self.connection_count = b"", 0
        self._poll, self._command = poll, b""

    def _accept(self):
        super()._accept()
        self.connection_count += 1

    def _step(self, received):
        self.heard += received
        *commands, self._command = (self._command + received).split(b"\n")
        if not self._poll:
            super()._step(received)
        for command in commands:
            if command.strip() == self._poll:
                self._speak()


class TerminalDevice:
    """A device on a USB adapter, which `link` names while it is plugged in. Windows cannot run this."""

    def __init__(self, *, link):
        import tty

        self._own_end, self._far_end = os.openpty()
        tty.setraw(self._far_end)
        os.set_blocking(self._own_end, False)
        link.symlink_to(os.ttyname(self._far_end))
        self.url = str(link)
        self.heard = None  # known once the device is unplugged

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.heard = b""
        with suppress(BlockingIOError):
            self.heard = os.read(self._own_end, 4096)
        Path(self.url).unlink()
        os.close(self._own_end)
        os.close(self._far_end)

    def send(self, data):
        os.write(self._own_end, data)
