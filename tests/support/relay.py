"""A network cable on loopback, which a test can pull, or make thin and long."""

import queue
import socket
import threading
import time
from contextlib import suppress


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Relay:
    def __init__(self, to_port):
        self._to_port, self._ends = to_port, []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port, self.is_cut, self.loses_all = self._listener.getsockname()[1], False, False
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                if self.is_cut:
                    near.close()
                    continue
                far = socket.create_connection(("127.0.0.1", self._to_port))
                self._ends += [near, far]
                for source, sink in ((near, far), (far, near)):
                    sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._carry, args=(source, sink, source is far), daemon=True).start()

    def _carry(self, source, sink, is_down):
        with suppress(OSError):
            while data := source.recv(65536):
                if not self.loses_all:
                    sink.sendall(data)
        _end(sink)

    def cut(self):
        self.is_cut = True
        while self._ends:
            _end(self._ends.pop())

    def mend(self):
        self.is_cut = self.loses_all = False

    def close(self):
        self.cut()
        _end(self._listener)


class SlowRelay(Relay):
    """All connections share the line. The latency is that of a round trip, and opening a connection takes one too."""

    _PACKET_BYTES = 1400

    def __init__(self, to_port, bytes_per_s=1e9, latency_s=0.0):
        self._bytes_per_s, self._latency_s = bytes_per_s, latency_s
        self.bytes_down = self.bytes_up = 0
        self._free_at, self._lock = {True: 0.0, False: 0.0}, threading.Lock()
        super().__init__(to_port)

    def _carry(self, source, sink, is_down):
        on_the_way = queue.SimpleQueue()
        threading.Thread(target=self._deliver, args=(on_the_way, sink), daemon=True).start()
        time.sleep(0 if is_down else self._latency_s)
        with suppress(OSError):
            while packet := source.recv(self._PACKET_BYTES):
                with self._lock:
                    self.bytes_down += len(packet) * is_down
                    self.bytes_up += len(packet) * (not is_down)
                    sent_at = max(self._free_at[is_down], time.monotonic()) + len(packet) / self._bytes_per_s
                    self._free_at[is_down] = sent_at
                time.sleep(max(sent_at - time.monotonic(), 0))
                on_the_way.put((sent_at + self._latency_s / 2, packet))
        on_the_way.put((0, b""))

    def _deliver(self, on_the_way, sink):
        with suppress(OSError):
            while (coming := on_the_way.get())[1]:
                time.sleep(max(coming[0] - time.monotonic(), 0))
                if not self.loses_all:
                    sink.sendall(coming[1])
        _end(sink)


def _end(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
