"""Times as they cross HTTP."""

import re
from datetime import UTC, datetime
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from plant.errors import InputError
from plant.site.calendar import YEARS

_YEARS_TO_ASK_FOR = range(1900, 2300)
_SCHEMA = WithJsonSchema({"type": "string", "format": "date-time", "examples": ["2018-03-26T20:40:06Z"]})
# In a query string, the plus sign of an offset arrives as a space unless it was escaped.
_LOST_PLUS = re.compile(r"(?<=:\d\d)(\.\d+)? (?=\d\d(:?\d\d)?$)")


def format_utc(time: datetime) -> str:
    """A fraction of a second is kept where there is one, because a reading is looked up by its time."""
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")


def plant_time(text: str, zone: ZoneInfo) -> datetime:
    try:
        time = datetime.fromisoformat(text)
        utc = time.replace(tzinfo=time.tzinfo or zone).astimezone(UTC)
    except (ValueError, OverflowError):
        raise InputError("The time must be a date and a time of day, such as 2024-05-31 14:30.") from None
    if utc.year not in YEARS:
        raise InputError(f"The year {time.year} cannot be right.")
    return utc


def typed_time(time: datetime, zone: ZoneInfo) -> str:
    """Write a time so that `plant_time` reads it back. Only the hour that autumn repeats needs its offset."""
    local = time.astimezone(zone).replace(microsecond=0)
    is_repeated = local.replace(fold=1 - local.fold).utcoffset() != local.utcoffset()
    return (local if is_repeated else local.replace(tzinfo=None)).isoformat(" ")


def _parse_time(value: object) -> datetime:
    try:
        time = datetime.fromisoformat(_LOST_PLUS.sub(r"\1+", str(value).strip()))
    except ValueError:
        raise ValueError("must be a time such as 2018-03-26T20:40:06Z") from None
    if time.year not in _YEARS_TO_ASK_FOR:
        raise ValueError(f"must lie between the years {_YEARS_TO_ASK_FOR[0]} and {_YEARS_TO_ASK_FOR[-1]}")
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


# This is the type of a parameter. A time without an offset is UTC.
TimeParameter = Annotated[datetime, PlainValidator(_parse_time), _SCHEMA]

# This is the type of a field in a response.
UtcTime = Annotated[datetime, PlainSerializer(format_utc, return_type=str), _SCHEMA]
