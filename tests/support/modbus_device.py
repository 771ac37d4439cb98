"""A simulated Modbus device on a loopback port."""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from functools import partial
from typing import TypeAlias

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
