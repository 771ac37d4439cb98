"""What the registers at an address would mean under every encoding."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Self

from pydantic import model_validator
from sqlalchemy import Engine

from ingest.modbus.numbers import ENCODINGS, Encoding, value_of
from ingest.sources.modbus.client import ModbusError, RefusalError
from ingest.sources.modbus.lines import Line, is_open_here, shared_line
from ingest.sources.modbus.settings import ModbusSource
from ingest.sources.previewing import PreviewRequest
from plant.config.base import Config
from plant.instruments.queries import list_instruments_and_signals
from plant.instruments.sources import check_source_unit
from science.units import Quantity, quantities, standard_unit

_COUNTS = (4, 2, 1)
# The schema lists the quantities, to which a sensor's module can add.
if TYPE_CHECKING:
    _KnownQuantity = Quantity
else:
    _KnownQuantity = Literal[quantities()]


@dataclass(frozen=True)
class Decoding:
    encoding: Encoding
    value: float | None  # as it would be stored
    is_chosen: bool

    @property
    def is_plausible(self) -> bool:
        """A float read in the wrong order is mostly vast or minute."""
        return self.value is not None and (self.value == 0 or 1e-6 < abs(self.value) < 1e8)


@dataclass(frozen=True)
class RegisterPreview:
    registers: list[int]
    decodings: list[Decoding]
    unit: str | None
    error: str | None  # why the registers of the chosen type could not be read


def _widest(line: Line, source: ModbusSource, counts: list[int]) -> list[int]:
    for count in counts:
        try:
            return line.read(source, count)
        except ModbusError:
            continue  # the device's registers end sooner
    return []


def _reader_elsewhere(engine: Engine, source: ModbusSource) -> str | None:
    """An RTU answer does not name its request, so a second connection could get the collector's answers."""
    if source.endpoint.transport != "rtu+tcp" or is_open_here(source.endpoint):
        return None
    with engine.connect() as db:
        for other in list_instruments_and_signals(db):
            if isinstance(its := other.config.source, ModbusSource) and its.endpoint == source.endpoint:
                return other.config.name
    return None


def preview_registers(engine: Engine, source: ModbusSource, quantity: Quantity | None) -> RegisterPreview:
    unit = standard_unit(quantity) if quantity else None
    if name := _reader_elsewhere(engine, source):
        cause = f"A separate collector process reads {name} through this gateway, and a preview would disturb it."
        return RegisterPreview([], [], unit, f"{cause} Save the settings, and check the readings that arrive.")
    chosen, error = Encoding.of(source), None
    with shared_line(source.endpoint) as line:
        try:
            registers = line.read(source, chosen.count)
            wider = [count for count in _COUNTS if chosen.count < count <= 2**16 - source.address]
            registers += _widest(line, source, wider)[chosen.count :]
        except RefusalError as refusal:
            registers, error = _widest(line, source, [count for count in _COUNTS if count < chosen.count]), str(refusal)
        except ModbusError as failure:
            registers, error = [], str(failure)
    decodings = [
        Decoding(encoding, value_of(registers, encoding, source, quantity), encoding == chosen)
        for encoding in ENCODINGS
        if encoding.count <= len(registers)
    ]
    return RegisterPreview(registers, decodings, unit, error)


class Trial(Config):
    source: ModbusSource
    quantity: _KnownQuantity | None = None  # without it, no unit is converted

    @model_validator(mode="after")
    def _unit_fits(self) -> Self:
        check_source_unit(self.source.unit, self.quantity)
        return self


def preview(request: PreviewRequest[ModbusSource]) -> Trial:
    """The page asks for the registers itself, so that a dead device does not hold up the form."""
    return Trial(source=request.source, quantity=request.config.spec.quantity)
