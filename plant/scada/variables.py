"""The register map as named variables with status codes, as the OPC UA server offers it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from plant.scada.registers import INSTRUMENT_BITS, MAP, QUALITY_CODES, Register, Values
from plant.scada.snapshot import Block, Snapshot

# The names are OPC UA's. They say why a block has no live values.
_STATUS_OF_QUALITY = {
    QUALITY_CODES[quality]: status
    for quality, status in {
        "over_range": "BadOutOfRange",
        "no_calibration": "BadConfigurationError",
        "stale": "BadNoCommunication",
        "no_data": "BadWaitingForInitialData",
        "not_refreshed": "BadNoCommunication",
        "absent": "BadOutOfService",
    }.items()
}
_SOURCE_LOST = 1 << INSTRUMENT_BITS.index("source_unreachable")
# These tell the truth even about a plant that has stopped.
_ALWAYS_TRUE = ("valid", "quality", "map_version", "check_value")


@dataclass(frozen=True)
class Variable:
    path: tuple[str, ...]
    type: Literal["Boolean", "UInt16", "UInt32", "Double"]
    unit: str
    meaning: str
    value: float | None
    status: str
    measured_at: datetime | None = None


def path_of(block: Block) -> tuple[str, ...]:
    return (block.area, block.slug) if block.slug else ("plant",)


def _status(block: Block, values: Values, name: str, has_value: bool) -> str:
    quality = int(values.get("quality") or 0)
    if has_value and (name in _ALWAYS_TRUE or quality != QUALITY_CODES["not_refreshed"]):
        if block.area != "instruments" or name not in block.measured or name in _ALWAYS_TRUE:
            return "Good"
        if int(values.get("alarms") or 0) & _SOURCE_LOST:
            return "UncertainNoCommunicationLastUsableValue"
        return "UncertainSensorNotAccurate" if quality == QUALITY_CODES["suspect"] else "Good"
    is_not_measured = values.get("valid") or name.endswith("_limit") or block.area == "turbines"
    return _STATUS_OF_QUALITY.get(quality) or ("BadNoData" if is_not_measured else "BadSensorFailure")


def _variables(block: Block, values: Values, register: Register) -> Iterator[Variable]:
    name, path = register.name, (*path_of(block), register.name)
    is_known = values.get(name) is not None or name == "valid"
    number = register.number(values) if is_known else None
    status = _status(block, values, name, number is not None)
    number = None if status.startswith("Bad") else number
    measured_at = block.read_at if number is not None and name in block.measured and name not in _ALWAYS_TRUE else None
    kind: Literal["UInt16", "UInt32", "Double"]
    kind = "Double" if register.type == "float32" else "UInt32" if register.type == "uint32" else "UInt16"
    yield Variable(path, kind, register.unit, register.meaning, number, status, measured_at)
    for bit, bit_name in enumerate(register.bits):
        is_set = None if number is None else bool(int(number) >> bit & 1)
        yield Variable((*path, bit_name), "Boolean", "", f"Bit {bit} of {name}", is_set, status)


def list_variables(snapshot: Snapshot, block: Block, elapsed_s: float) -> list[Variable]:
    """The 16-bit copies are left out, because they hold nothing of their own."""
    values = snapshot.values(block.start, elapsed_s=elapsed_s)
    return [
        each for register in MAP[block.area] if not register.copy_of for each in _variables(block, values, register)
    ]
