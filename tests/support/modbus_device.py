"""A simulated Modbus device on a loopback port."""

import queue
import select
import socket
import struct
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from typing import TypeAlias

from pymodbus.framer import FramerRTU

from ingest.modbus.numbers import Encoding
from ingest.modbus.server import RegisterServer

RegistersAt: TypeAlias = Callable[[datetime], Mapping[int, int]]


def registers_of(numbers: Mapping[int, float], encoding: Encoding | None = None) -> dict[int, int]:
    """Encode each number from its address on. The default is float32, high word first, in two registers."""
    encode = (encoding or Encoding()).encode
    return {address: word for start, number in numbers.items() for address, word in enumerate(encode(number), start)}


def _now(registers_at: RegistersAt) -> Mapping[int, int]:
    return registers_at(datetime.now(UTC))


class ModbusDevice(RegisterServer):
    """`with ModbusDevice(lambda time: registers_of({0: 12.5})) as device:` answers as unit 1 at `device.url`."""

    def __init__(self, units: RegistersAt | Mapping[int, RegistersAt], *, port: int = 0, is_rtu: bool = False) -> None:
        by_id = units if isinstance(units, Mapping) else {1: units}
        now = {unit_id: partial(_now, registers_at) for unit_id, registers_at in by_id.items()}
        super().__init__(now, host="127.0.0.1", port=port, is_rtu=is_rtu)

    @property
    def url(self) -> str:
        return f"{'rtu+tcp' if self.is_rtu else 'tcp'}://{self.host}:{self.port}"


@contextmanager
def gateway(
    words_at: Callable[[int], list[int] | None], delays_s: list[float], *, echoes: bool = False, usual_s: float = 0.02
) -> Iterator[str]:
    """RTU over TCP. It answers in turn, to whichever connection is the newest by then, and is silent for None."""
    questions, links, stop = queue.Queue[bytes](), list[socket.socket](), threading.Event()

    def listen(listener: socket.socket) -> None:
        while not stop.is_set():
            for ready in select.select([listener, *links[-1:]], [], [], 0.02)[0]:
                with suppress(OSError):
                    if ready is listener:
                        links.append(listener.accept()[0])
                    elif question := ready.recv(8):
                        ready.sendall(question if echoes else b"")
                        questions.put(question)
                    else:
                        links.pop().close()
        questions.put(b"")

    def answer() -> None:
        while question := questions.get():
            words = words_at(question[3])
            time.sleep(delays_s.pop(0) if delays_s else usual_s)
            if words:
                frame = question[:2] + struct.pack(f">B{len(words)}H", 2 * len(words), *words)
                with suppress(OSError, IndexError):
                    links[-1].sendall(frame + FramerRTU.compute_CRC(frame).to_bytes(2, "big"))

    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as pool:
        pool.submit(listen, listener)
        pool.submit(answer)
        try:
            yield f"rtu+tcp://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            stop.set()
    for link in links:
        link.close()
