"""A simulated device on a loopback socket or a pseudo-terminal.

with SocketDevice(lambda time: [412.0], abs_line) as device:
    source = {"port": device.url}
"""

import os
import select
import socket
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Self, TypeAlias

ValuesAt: TypeAlias = Callable[[datetime], Sequence[float] | None]  # None is silence
Wording: TypeAlias = Callable[[Sequence[float]], bytes]

_TICK_S = 0.05


def abs_line(values: Sequence[float]) -> bytes:
    """Return the line that a LISST-ABS sends for a concentration in mg/L."""
    return f"{values[0]:+.2e}\n".encode()


def numbers_line(values: Sequence[float]) -> bytes:
    return (",".join(f"{value:.10g}" for value in values) + "\r\n").encode()


def in_braces(words: Sequence[float]) -> bytes:
    """Return a laser's answer to GX."""
    prompt = "L100x:>" if len(words) == 40 else "L200X:>"
    return "\r\n".join(["GX", "{", *(f"{word:.0f}" for word in words), "}", prompt]).encode()


class _Device:
    """Speaks every `interval_s`, or only when sent `poll` if that is given."""

    url: str

    def __init__(self, values_at: ValuesAt, wording: Wording, interval_s: float, poll: bytes | None) -> None:
        self.heard = b""  # the last bytes that the device received
        self._values_at, self._wording, self._interval_s, self._poll = values_at, wording, interval_s, poll
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="simulated device", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        self._close()

    def send(self, data: bytes) -> None:
        raise NotImplementedError

    def _receive(self, timeout_s: float) -> bytes:
        raise NotImplementedError

    def _close(self) -> None:
        raise NotImplementedError

    def _run(self) -> None:
        due, command = time.monotonic(), b""
        while not self._stopping.is_set():
            received = self._receive(_TICK_S)
            self.heard = (self.heard + received)[-4096:]
            *commands, command = (command + received)[-4096:].split(b"\n")
            if self._poll:
                for _ in range([each.strip() for each in commands].count(self._poll)):
                    self._speak()
            elif time.monotonic() >= due:
                due = max(due + self._interval_s, time.monotonic())
                self._speak()

    def _speak(self) -> None:
        if (values := self._values_at(datetime.now(UTC))) is not None:
            self.send(self._wording(values))


class SocketDevice(_Device):
    """A device behind a serial port server. Port 0 takes a free port."""

    def __init__(
        self,
        values_at: ValuesAt,
        wording: Wording = numbers_line,
        *,
        interval_s: float = 1.0,
        poll: bytes | None = None,
        port: int = 0,
    ) -> None:
        super().__init__(values_at, wording, interval_s, poll)
        self._server = socket.create_server(("127.0.0.1", port))
        self._clients: list[socket.socket] = []
        self.connection_count = 0
        self.port: int = self._server.getsockname()[1]
        self.url = f"socket://127.0.0.1:{self.port}"

    def send(self, data: bytes) -> None:
        for client in list(self._clients):
            with suppress(OSError):  # a line does not wait for a reader
                client.sendall(data)

    def _receive(self, timeout_s: float) -> bytes:
        received = b""
        for ready in select.select([self._server, *self._clients], [], [], timeout_s)[0]:
            data = b""
            with suppress(OSError):
                if ready is self._server:
                    self._accept()
                else:
                    data = ready.recv(4096)
            received += data
            if not data and ready is not self._server:
                self._clients.remove(ready)
                ready.close()
        return received

    def _accept(self) -> None:
        client, _ = self._server.accept()
        client.setblocking(False)
        self._clients.append(client)
        self.connection_count += 1

    def _close(self) -> None:
        for each in (self._server, *self._clients):
            each.close()


class TerminalDevice(_Device):
    """A device on a USB adapter, which `link` names while it is plugged in. Windows cannot run this."""

    _own_end: int
    _far_end: int

    def __init__(
        self,
        values_at: ValuesAt,
        wording: Wording = numbers_line,
        *,
        link: Path,
        interval_s: float = 1.0,
        poll: bytes | None = None,
    ) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no pseudo-terminals")
        import tty

        super().__init__(values_at, wording, interval_s, poll)
        self._own_end, self._far_end = os.openpty()
        tty.setraw(self._far_end)
        os.set_blocking(self._own_end, False)
        link.symlink_to(os.ttyname(self._far_end))
        self.url = str(link)

    def send(self, data: bytes) -> None:
        with suppress(BlockingIOError):
            os.write(self._own_end, data)

    def _receive(self, timeout_s: float) -> bytes:
        return os.read(self._own_end, 4096) if select.select([self._own_end], [], [], timeout_s)[0] else b""

    def _close(self) -> None:
        Path(self.url).unlink()
        os.close(self._own_end)
        os.close(self._far_end)
