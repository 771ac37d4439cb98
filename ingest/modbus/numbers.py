"""How numbers lie in 16-bit registers."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self, get_args

import numpy as np

from ingest.sources.modbus.settings import ModbusSource, NumberType, Order, register_count
from science.units import Quantity, convert

_STRUCT_CODES = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f", "float64": ">d"}
_MAX_STORED = float(np.finfo(np.float32).max)


@dataclass(frozen=True)
class Encoding:
    type: NumberType = "float32"
    word_order: Order = "high_first"
    byte_order: Order = "high_first"

    @classmethod
    def of(cls, source: ModbusSource) -> Self:
        word_order = source.word_order if register_count(source.type) > 1 else "high_first"
        return cls(source.type, word_order, source.byte_order)

    @property
    def count(self) -> int:
        return register_count(self.type)

    def decode(self, registers: Sequence[int]) -> float:
        """Decode the first `count` registers."""
        data = struct.pack(f">{self.count}H", *self._reordered(registers[: self.count]))
        return float(struct.unpack(_STRUCT_CODES[self.type], data)[0])

    def encode(self, number: float) -> list[int]:
        data = struct.pack(_STRUCT_CODES[self.type], number if self.type.startswith("float") else round(number))
        return self._reordered(struct.unpack(f">{self.count}H", data))

    def _reordered(self, registers: Sequence[int]) -> list[int]:
        """Convert to or from high first. The same swap serves both ways."""
        words = reversed(registers) if self.word_order == "low_first" else registers
        return [(word & 0xFF) << 8 | word >> 8 if self.byte_order == "low_first" else word for word in words]


ENCODINGS = [
    Encoding(number_type, word_order, byte_order)
    for number_type in get_args(NumberType)
    for byte_order in get_args(Order)
    for word_order in get_args(Order)
    if register_count(number_type) > 1 or word_order == "high_first"
]


def _is_code(number: float, code: float | None, encoding: Encoding) -> bool:
    if code is None:
        return False
    if encoding.type == "float32":  # a float32 cannot hold -999.9 exactly
        return math.isclose(number, code, rel_tol=2**-23)
    # Manuals give an integer's code signed or as its bits: -32768 or 0x8000.
    return number == code or (encoding.type.startswith("int") and number == code - 2 ** (16 * encoding.count))


def value_of(
    registers: Sequence[int], encoding: Encoding, source: ModbusSource, quantity: Quantity | None
) -> float | None:
    """Return the scaled value in the quantity's standard unit, or None where the device has no value."""
    number = encoding.decode(registers)
    value = number * source.scale + source.offset
    if _is_code(number, source.no_value, encoding) or not abs(value) <= _MAX_STORED:
        return None
    return float(convert(np.array(value), source.unit, quantity)) if source.unit and quantity else value
