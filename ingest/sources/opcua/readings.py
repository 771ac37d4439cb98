"""Which of a variable's values are readings, and of what time."""

import math
from dataclasses import dataclass
from datetime import datetime

from asyncua import ua

from ingest.sources.networked import BadValueError
from ingest.sources.opcua.settings import OpcUaSource
from plant.instruments.models import Model
from science.units import UnitError, find_unit

_INFO_OF_VALUE, _LIMIT_BITS, _AT_HIGH_LIMIT = 0x400, 0x300, 0x200
_OF_RANGE = ("UncertainEngineeringUnitsExceeded", "BadOutOfRange")
_NO_TIME_BEFORE = 1700  # a server without a clock sends the year 1601


@dataclass(frozen=True)
class Stated:
    """What the server says of a variable."""

    unit: str | None = None
    top: float | None = None  # of its range


def _unit(source: OpcUaSource, stated: str | None, model: Model) -> str | None:
    """The server's unit describes the number, so it says nothing of a scaled value."""
    if not (stated and model.quantity) or source.scale != 1:
        return source.unit
    try:
        unit = find_unit(stated, model.quantity)
    except UnitError:
        if source.unit:  # it says what the server's "ppm" or "FNU" is to be taken as
            return source.unit
        raise BadValueError(f"the server gives the unit as “{stated}”, which does not fit. Set the unit") from None
    if source.unit and not unit.equals(find_unit(source.unit, model.quantity)):
        raise BadValueError(f"the server gives the unit as {stated}, but the set-up says {source.unit}")
    return stated


def _is_over_range(code: int, status: ua.StatusCode, number: object, top: float | None) -> bool:
    is_beyond = status.name in _OF_RANGE
    if code & _INFO_OF_VALUE and code & _LIMIT_BITS == _AT_HIGH_LIMIT:
        return is_beyond or bool(status.is_good())
    if top is None or not isinstance(number, int | float):
        return False
    # A Good value above the usual range is a true value. One that is exactly at its top has been cut off.
    return (is_beyond and number >= top) or (status.is_good() and math.isclose(number, top, rel_tol=1e-6))


def value_in(data: ua.DataValue, source: OpcUaSource, stated: Stated, model: Model) -> float:
    """Raises BadValueError. An Uncertain value could give a false all-clear, so only a Good one is taken."""
    code, number = data.StatusCode.value if data.StatusCode else 0, data.Value.Value if data.Value else None
    status = ua.StatusCode(code & 0xFFFF_0000)
    # Only these read higher with more sediment. For a signal, such as a valve, the top of the range is usual.
    if model.quantity in ("concentration", "turbidity") and _is_over_range(code, status, number, stated.top):
        return math.inf
    if not status.is_good():
        raise BadValueError(f"the server marks the value as {status.name}")
    if isinstance(number, bool) or not isinstance(number, int | float):
        raise BadValueError("the variable holds no value" if number is None else "the variable is not one number")
    return source.value_of(repr(number), _unit(source, stated.unit, model), model.quantity)


def time_in(data: ua.DataValue) -> datetime | None:
    times = (data.SourceTimestamp, data.ServerTimestamp)
    return next((time for time in times if time and time.year > _NO_TIME_BEFORE), None)
