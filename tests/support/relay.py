"""A network cable on loopback, which a test can pull."""

import socket
import threading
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
                    threading.Thread(target=self._carry, args=(source, sink), daemon=True).start()

    def _carry(self, source, sink):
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


def _end(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
