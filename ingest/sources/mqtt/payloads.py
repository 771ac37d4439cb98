"""From the bytes of a message to a value and its time."""

import json
import re
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

from ingest.formats.streams.base import escaped
from ingest.sources.mqtt.settings import MqttSource
from ingest.sources.networked import BadValueError
from science.units import Quantity

_MAX_BYTES = 1_000_000
_EPOCH = re.compile(r"\d{1,19}(\.\d+)?([eE]\+?\d\d?)?", re.ASCII)
_WITH_TIME_OF_DAY = re.compile(r"\d[T ]\d\d:?\d\d", re.ASCII)
_MAX_EPOCH_S = 1e10  # the year 2286
_YEARS = range(1970, 2300)


def read_payload(
    payload: bytes, source: MqttSource, quantity: Quantity | None, zone: ZoneInfo, now: datetime
) -> tuple[datetime | None, float]:
    """Raises BadValueError."""
    if len(payload) > _MAX_BYTES:
        raise BadValueError(f"the message has {len(payload):,} bytes, which is too long for a reading")
    text = payload.decode("utf-8-sig", errors="replace").strip("\0 \t\r\n")
    if not source.field:
        if text.startswith(("{", "[")):
            raise BadValueError(f"“{escaped(text)}” is JSON; set the field of its value")
        return None, _value(text.strip('"'), source, quantity)
    try:
        # Numbers stay text, so that one rule reads them, whether they are in quotes or not.
        document = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError):
        raise BadValueError(f"“{escaped(text)}” is not JSON") from None
    value = _value(_field(document, source.field, text), source, quantity)
    return _time(_field(document, source.time_field, text), zone, now) if source.time_field else None, value


def _field(document: Any, name: str, text: str) -> str:
    found = document
    for step in [name] if isinstance(document, dict) and name in document else name.split("."):
        members = {str(index): each for index, each in enumerate(found)} if isinstance(found, list) else found
        if not isinstance(members, dict) or step not in members:
            raise BadValueError(f"“{escaped(text)}” has no field “{name}”")
        found = members[step]
    if not isinstance(found, str):
        raise BadValueError(f"the field “{name}” holds no value in “{escaped(text)}”")
    return found.strip()


def _value(text: str, source: MqttSource, quantity: Quantity | None) -> float:
    if "," in text:
        raise BadValueError(f"“{escaped(text)}” has a comma; send one number, with a decimal point")
    if re.search(r"\d\s+\d", text):
        raise BadValueError(f"“{escaped(text)}” holds more than one number")
    if not text:
        raise BadValueError("the value is empty")
    return source.value_of(text, source.unit, quantity)


def _time(text: str, zone: ZoneInfo, now: datetime) -> datetime:
    try:
        time = _since_1970(float(text)) if _EPOCH.fullmatch(text) else _written(text, zone, now)
    except (ValueError, OverflowError):
        time = None
    if time is None or time.year not in _YEARS:
        raise BadValueError(f"“{escaped(text)}” is not a time such as 2024-05-31T14:30:00Z, or seconds since 1970")
    return time


def _since_1970(count: float) -> datetime:
    """It counts seconds, or their thousandths, millionths or billionths. Other numbers may be dates without marks."""
    seconds = next((count / part for part in (1e9, 1e6, 1e3) if 1e9 <= count / part < _MAX_EPOCH_S), count)
    return datetime.fromtimestamp(seconds, UTC)


def _written(text: str, zone: ZoneInfo, now: datetime) -> datetime | None:
    if not _WITH_TIME_OF_DAY.search(text):
        return None
    time = datetime.fromisoformat(text)
    # In the hour that autumn repeats, a live reading is from the nearer of the two.
    meanings = [time.replace(tzinfo=time.tzinfo or zone, fold=fold).astimezone(UTC) for fold in (0, 1)]
    return min(meanings, key=lambda each: abs(each - now))
