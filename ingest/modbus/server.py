"""A read-only Modbus server, on a thread of its own."""

import socket
from collections.abc import Callable, Mapping
from typing import Any, Self, TypeAlias

from pymodbus import FramerType
from pymodbus.constants import ExcCodes
from pymodbus.pdu import ExceptionResponse, ModbusPDU
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from ingest.event_loop import EventLoop

# The function returns the present registers by address. Holding and input registers are the same.
Registers: TypeAlias = Callable[[], Mapping[int, int]]

_READ_FUNCTIONS = (3, 4)
# A silent peer is probed after 30 s, and dropped after three probes, 10 s apart. macOS calls the first TCP_KEEPALIVE.
_KEEP_ALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPALIVE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 3}


class _Refused(ModbusPDU):
    async def datastore_update(self, context: Any, device_id: int) -> ModbusPDU:
        return ExceptionResponse(self.function_code, ExcCodes.ILLEGAL_FUNCTION)


def _only_reads(is_sending: bool, pdu: ModbusPDU) -> ModbusPDU:
    """Left to itself, pymodbus confirms a write to a file record, and obeys diagnostic commands."""
    if is_sending or pdu.function_code in _READ_FUNCTIONS:
        return pdu
    refused = _Refused(pdu.dev_id, pdu.transaction_id)  # type: ignore[abstract]  # it is never encoded or decoded
    refused.function_code = pdu.function_code
    return refused


def _device(unit_id: int, registers: Registers, size: int) -> SimDevice:
    async def refresh(_: int, __: int, address: int, count: int, block: list[int], ___: Any) -> ExcCodes | None:
        current, asked = registers(), range(address, address + count)
        if not all(each in current for each in asked):
            return ExcCodes.ILLEGAL_ADDRESS
        block[address : address + count] = [current[each] for each in asked]
        return None

    return SimDevice(unit_id, SimData(0, count=size, datatype=DataType.REGISTERS), action=refresh)


def _keep_alive(listener: socket.socket) -> None:
    """Accepted connections inherit this. Without it, the connection of a PLC that has rebooted stays for ever."""
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _KEEP_ALIVE.items():
        if hasattr(socket, name):
            listener.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


class RegisterServer:
    """The server runs inside a `with` block, which can be entered again. Port 0 takes a free port."""

    def __init__(
        self, units: Mapping[int, Registers], *, host: str, port: int, is_rtu: bool = False, size: int = 1000
    ) -> None:
        """`size` is one more than the highest address."""
        self.host, self.port, self.is_rtu = host, port, is_rtu
        self._devices = [_device(unit_id, registers, size) for unit_id, registers in units.items()]

    def __enter__(self) -> Self:
        self._loop = EventLoop("modbus server")
        try:
            self._server = self._loop.run(self._listen())
        except RuntimeError:
            self._loop.close()
            raise OSError(f"Cannot listen on {self.host} port {self.port}.") from None
        return self

    def __exit__(self, *_: object) -> None:
        self._loop.run(self._server.shutdown())  # type: ignore[no-untyped-call]
        self._loop.close()

    async def _listen(self) -> ModbusTcpServer:
        server = ModbusTcpServer(
            self._devices,
            address=(self.host, self.port),
            framer=FramerType.RTU if self.is_rtu else FramerType.SOCKET,
            ignore_missing_devices=self.is_rtu,  # on a bus, an absent unit is silent
            trace_pdu=_only_reads,
        )
        await server.serve_forever(background=True)
        listener: Any = server.transport
        for each in listener.sockets:
            _keep_alive(each)
        self.port = listener.sockets[0].getsockname()[1]
        return server
