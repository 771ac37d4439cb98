"""Everything that reads one gateway or serial port shares its connection, and takes turns."""

import threading
import time
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ingest.sources.modbus.client import BrokenError, Client, ModbusError, SilenceError, UnreachableError
from ingest.sources.modbus.settings import Endpoint, ModbusSource

# Reads that get no answer rest this many times as long as they all took, which leaves the line to the others.
_REST_FACTOR = 4
_MAX_REST_S = 60.0


@dataclass(frozen=True)
class _Failure:
    message: str
    took_s: float
    retry_at: float


class Line:
    def __init__(self) -> None:
        self._client = Client()
        self._queue: deque[object] = deque()
        self._queue_moved = threading.Condition()
        self._outage: _Failure | None = None
        self._silent: dict[tuple[ModbusSource, int], _Failure] = {}

    def read(self, source: ModbusSource, count: int) -> list[int]:
        """Raises ModbusError."""
        with self._turn():
            started = time.monotonic()
            for failure in (self._outage, self._silent.get((source, count))):
                if failure and started < failure.retry_at:
                    raise ModbusError(failure.message)
            was_silent = self._silent.pop((source, count), None) is not None
            try:
                return self._client.read(source, count) if was_silent else self._read_with_retry(source, count)
            except UnreachableError as error:
                # The reads in the queue share this failure, so that they do not each wait for the same time-out.
                took_s = time.monotonic() - started
                self._outage = _Failure(str(error), took_s, time.monotonic() + took_s)
                raise
            except SilenceError as error:
                self._rest((source, count), str(error), time.monotonic() - started)
                raise

    def close(self) -> None:
        self._client.close()

    def _read_with_retry(self, source: ModbusSource, count: int) -> list[int]:
        """Devices drop idle connections, and noise spoils single frames. Neither is a fault."""
        try:
            return self._client.read(source, count)
        except (BrokenError, SilenceError):
            return self._client.read(source, count)

    def _rest(self, request: tuple[ModbusSource, int], message: str, took_s: float) -> None:
        now = time.monotonic()
        self._silent = {key: each for key, each in self._silent.items() if now < each.retry_at + _MAX_REST_S}
        lost_s = took_s + sum(each.took_s for each in self._silent.values())
        self._silent[request] = _Failure(message, took_s, now + min(_REST_FACTOR * lost_s, _MAX_REST_S))

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """Reads take turns in the order of their arrival, which a plain lock does not promise."""
        ticket = object()
        with self._queue_moved:
            self._queue.append(ticket)
            self._queue_moved.wait_for(lambda: self._queue[0] is ticket)
        try:
            yield
        finally:
            with self._queue_moved:
                self._queue.popleft()
                self._queue_moved.notify_all()


_lines: dict[Endpoint, Line] = {}
_users: Counter[Endpoint] = Counter()
_lock = threading.Lock()


def is_open_here(endpoint: Endpoint) -> bool:
    """Whether something in this process is using the line."""
    return endpoint in _lines


@contextmanager
def shared_line(endpoint: Endpoint) -> Iterator[Line]:
    """The last user of a line closes its connection."""
    with _lock:
        line = _lines.setdefault(endpoint, Line())
        _users[endpoint] += 1
    try:
        yield line
    finally:
        with _lock:
            _users[endpoint] -= 1
            if not _users[endpoint]:
                del _users[endpoint]
                _lines.pop(endpoint).close()
