"""Which of a variable's values are readings, and of what time."""

from datetime import datetime

from asyncua import ua

from ingest.sources.networked import BadValueError
from ingest.sources.opcua.settings import OpcUaSource
from science.units import Quantity, UnitError, find_unit

_INFO_OF_VALUE, _LIMIT_BITS, _AT_HIGH_LIMIT = 0x400, 0x300, 0x200
_NO_TIME_BEFORE = 1700  # a server without a clock sends the year 1601


def unit_to_use(source: OpcUaSource, stated: str | None, quantity: Quantity | None) -> str | None:
    """The server's unit counts unless one is set. Raises BadValueError if it would count and cannot be used."""
    if source.unit or not (stated and quantity) or (source.scale, source.offset) != (1, 0):
        return source.unit
    try:
        find_unit(stated, quantity)
    except UnitError:
        raise BadValueError(f"the server gives the unit as “{stated}”, which does not fit. Set the unit") from None
    return stated


def value_in(data: ua.DataValue, source: OpcUaSource, unit: str | None, quantity: Quantity | None) -> float:
    """Raises BadValueError. An Uncertain value could give a false all-clear, so only a Good one is taken."""
    code = data.StatusCode.value if data.StatusCode else 0
    status = ua.StatusCode(code & 0xFFFF_0000)
    if not status.is_good():
        raise BadValueError(f"the server marks the value as {status.name}")
    if code & _INFO_OF_VALUE and code & _LIMIT_BITS == _AT_HIGH_LIMIT:
        raise BadValueError("the server says that the value is at the top of its range, so the true one may be higher")
    number = data.Value.Value if data.Value else None
    if isinstance(number, bool) or not isinstance(number, int | float):
        raise BadValueError("the variable holds no value" if number is None else "the variable is not one number")
    return source.value_of(repr(number), unit, quantity)


def time_in(data: ua.DataValue) -> datetime | None:
    times = (data.SourceTimestamp, data.ServerTimestamp)
    return next((time for time in times if time and time.year > _NO_TIME_BEFORE), None)
