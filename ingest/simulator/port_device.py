"""A simulated device behind a serial port server, on a free loopback port."""

import select
import socket
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Self, TypeAlias

ValuesAt: TypeAlias = Callable[[datetime], Sequence[float] | None]  # None is silence
Wording: TypeAlias = Callable[[Sequence[float]], bytes]

_TICK_S = 0.05


def abs_line(values: Sequence[float]) -> bytes:
    """Return the line that a LISST-ABS sends for a concentration in mg/L."""
    return f"{values[0]:+.2e}\n".encode()


class SocketDevice:
    """Inside a `with` block, the device sends a reading every `interval_s` to each client of `url`."""

    def __init__(self, values_at: ValuesAt, wording: Wording, *, interval_s: float) -> None:
        self._values_at, self._wording, self._interval_s = values_at, wording, interval_s
        self._due_s = time.monotonic()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="simulated device", daemon=True)
        self._server = socket.create_server(("127.0.0.1", 0))
        self._clients: list[socket.socket] = []
        self.port: int = self._server.getsockname()[1]
        self.url = f"socket://127.0.0.1:{self.port}"

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        for each in (self._server, *self._clients):
            each.close()

    def send(self, data: bytes) -> None:
        for client in list(self._clients):
            with suppress(OSError):  # a line does not wait for a reader
                client.sendall(data)

    def _run(self) -> None:
        while not self._stopping.is_set():
            self._step(self._receive())

    def _step(self, received: bytes) -> None:
        if time.monotonic() >= self._due_s:
            self._due_s = max(self._due_s + self._interval_s, time.monotonic())
            self._speak()

    def _speak(self) -> None:
        if (values := self._values_at(datetime.now(UTC))) is not None:
            self.send(self._wording(values))

    def _receive(self) -> bytes:
        received = b""
        for ready in select.select([self._server, *self._clients], [], [], _TICK_S)[0]:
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
