"""The time cells of one row, as a date, a time of day and perhaps a zone."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from ingest.formats.clock import DAY_US
from ingest.formats.table.dates import YEARS, days_by_order, full_year
from ingest.formats.table.errors import CellError, quoted
from ingest.formats.table.zones import parse_zone
from plant.instruments.table_options import TimeRole

_HALF_DAY = r"(?:\s*([AaPp])\.?\s?[Mm]\.?(?![A-Za-z]))?"
_OFFSET = r"(?:UTC|GMT)?\s?[-+−][0-9]{1,2}(?::?[0-9]{2})?(?![-/.0-9])"
_ZONE_NAME = r"[A-Z][a-z]+/[A-Za-z_/-]+$|\(?(?:[A-Z]{3,4}|utc|gmt)\)?(?![-\w])"
_ZONE = rf"(?:\s*([Zz]|{_OFFSET}|{_ZONE_NAME})(?: [A-Z]{{3,4}}$)?)?"
_CLOCK = re.compile(rf"(?<![0-9])([0-9]{{1,2}}):([0-9]{{2}})(?::([0-9]{{2}})(?:[.,:]([0-9]+))?)?{_HALF_DAY}{_ZONE}")
# Without colons, a time of day can be told only by following a date: 12.30.00, 12h30, T123000, 1 PM.
_OTHER_CLOCKS = [
    re.compile(rf"{clock}{_HALF_DAY}{_ZONE}$")
    for clock in (
        r"[ T_]([0-9]{1,2})[-.h]([0-9]{2})(?:[-.]([0-9]{2})(?:[.,]([0-9]+))?)?",
        r"(?:(?<=^[0-9]{8})|[ T_])([0-9]{2})([0-9]{2})(?:([0-9]{2})(?:\.([0-9]+))?)?",
        r"[ T]([0-9]{1,2})()()()",
    )
]
# A spreadsheet's time of day is a time on the first day of its calendar, and some exports write that day out.
_EXCEL_DAY_ZERO = re.compile(r"^(1899-12-3[01]|1900-01-0[01]|(30|31|12)[./](30|31|12)[./]1899)[ T]")
_AROUND_A_DATE = " ,T_-:@\u00a0"
_MAX_STAMP_LENGTH = 64
_EXCEL_EPOCH_D = -25_569


class Stamp(NamedTuple):
    date: str  # as written: its order may not be known yet
    clock_us: int
    zone: str


@dataclass
class Stamps:
    """The stamps of many rows, column by column."""

    dates: list[str] = field(default_factory=list)
    clocks_us: list[int] = field(default_factory=list)
    zones: list[str] = field(default_factory=list)

    def append(self, stamp: Stamp) -> None:
        self.dates.append(stamp.date)
        self.clocks_us.append(stamp.clock_us)
        self.zones.append(stamp.zone)

    def extend(self, more: "Stamps") -> None:
        self.dates += more.dates
        self.clocks_us += more.clocks_us
        self.zones += more.zones

    def of_rows(self, rows: list[int]) -> "Stamps":
        return Stamps(*([column[row] for row in rows] for column in vars(self).values())) if self.dates else self


def parse_alike_stamps(texts: list[str]) -> Stamps | None:
    """The same as `parse_stamp` of each, if all have their time of day at the same place. Otherwise None.

    Dates and times of day repeat, so each is worked out once.
    """
    if not (first := _CLOCK.search(texts[0])) or max(map(len, texts)) > _MAX_STAMP_LENGTH:
        return None
    heads, tails = (list(map(itemgetter(part), texts)) for part in (slice(first.start()), slice(first.start(), None)))
    days = {head: head.strip(_AROUND_A_DATE) for head in set(heads)}
    if any(":" in head or head[-1:].isdigit() or not days_by_order(day) for head, day in days.items()):
        return None
    if not all(clocks := list(map(_whole_clock, tails))):
        return None
    return Stamps(list(map(days.__getitem__, heads)), *(list(map(itemgetter(at), clocks)) for at in (0, 1)))


@lru_cache(maxsize=8192)
def _whole_clock(text: str) -> tuple[int, str] | tuple[()]:
    match = _CLOCK.match(text)
    clock_us = _clock_us(*match.group(1, 2, 3, 4, 5)) if match and match.end() == len(text) else None
    return (clock_us, match[6] or "") if match and clock_us is not None else ()


def parse_stamp(text: str) -> Stamp | None:
    if len(text) > _MAX_STAMP_LENGTH:
        return None
    match = _CLOCK.search(text)
    if match:
        return _stamp(text, match)
    if days_by_order(text):
        return Stamp(text, 0, "")
    matches = (clock.search(text) for clock in _OTHER_CLOCKS)
    return next((stamp for match in matches if match and (stamp := _stamp(text, match))), None)


def is_clock(text: str) -> bool:
    return bool(_CLOCK.fullmatch(text))


def _stamp(text: str, match: re.Match[str]) -> Stamp | None:
    day = (text[: match.start()] + text[match.end() :]).strip(_AROUND_A_DATE)
    clock_us = _clock_us(*match.group(1, 2, 3, 4, 5))
    return Stamp(day, clock_us, match[6] or "") if clock_us is not None and days_by_order(day) else None


@lru_cache(maxsize=8192)
def _clock_us(hours: str, minutes: str, seconds: str | None, fraction: str | None, half: str | None) -> int | None:
    hour, minute, second = int(hours), int(minutes or 0), int(seconds or 0)
    if half and hour <= 12:
        hour = hour % 12 + (12 if half in "Pp" else 0)
    elif half and half in "Aa":
        return None
    clock_us = ((hour * 60 + minute) * 60 + second) * 1_000_000 + int((fraction or "")[:6].ljust(6, "0"))
    is_midnight_hour = hour == 24  # 24:00 is the end of the day
    return (
        clock_us if minute < 60 and second <= 60 and (hour < 24 or (is_midnight_hour and clock_us == DAY_US)) else None
    )


def stamp_from_parts(parts: Mapping[TimeRole, str]) -> Stamp:
    try:
        stamp = _from_parts(parts)
    except (ValueError, OverflowError):
        stamp = None
    if stamp is None:
        text = " ".join(parts.values()).strip()
        raise CellError(f"{quoted(text)} is not a date and time" if text else "the row has no time")
    if zone := parts.get("zone"):
        if not parse_zone(zone):
            raise CellError(f"{quoted(zone)} is not a known time zone")
        return stamp._replace(zone=stamp.zone or zone)
    return stamp


def _from_parts(parts: Mapping[TimeRole, str]) -> Stamp | None:
    if "unix" in parts:
        seconds = _decimal(parts["unix"])
        seconds = seconds / 1000 if seconds > 1e11 else seconds
        return _after(date(1970, 1, 1), round(seconds * 1000), "UTC") if seconds > 1e8 else None
    stamp = _day_from_parts(parts)
    if stamp is None:
        return None
    if "hhmm" in parts:
        hour, minute = divmod(int(parts["hhmm"]), 100)
    else:
        hour, minute = int(parts.get("hour", 0)), int(parts.get("minute", 0))
    second = _decimal(parts.get("second") or "0")
    clock_us = round(((hour * 60 + minute) * 60 + second) * 1e6)
    is_valid = hour >= 0 and 0 <= minute < 60 and 0 <= second <= 60 and clock_us <= DAY_US
    return stamp._replace(clock_us=stamp.clock_us + clock_us) if is_valid else None


def _day_from_parts(parts: Mapping[TimeRole, str]) -> Stamp | None:
    if "excel" in parts:
        days = _decimal(parts["excel"]) + _EXCEL_EPOCH_D
        stamp = _after(date(1970, 1, 1), round(days * 86_400) * 1000, "") if days > -10_000 else None
    elif "day_of_year" in parts:
        year, days = full_year(int(parts["year"])), _decimal(parts["day_of_year"]) - 1
        is_in_year = 0 <= days < date(year, 12, 31).timetuple().tm_yday
        stamp = _after(date(year, 1, 1), round(days * 86_400) * 1000, "") if is_in_year else None
    elif "year" in parts:
        stamp = _after(date(full_year(int(parts["year"])), int(parts["month"]), int(parts["day"])), 0, "")
    else:
        if "time" not in parts:
            return parse_stamp(parts["date"])
        # With the time of day in another column, 17:06:24 can only be a date.
        day = re.sub(r"^([0-9]+):([0-9]+):([0-9]+)$", r"\1.\2.\3", parts["date"])
        stamp = None if is_date_alone(day) else parse_stamp(day)
        return _with_clock(stamp.date if stamp else day, parts["time"])
    return _with_clock(stamp.date, parts["time"]) if stamp and "time" in parts else stamp


def is_date_alone(text: str) -> bool:
    return len(text) <= _MAX_STAMP_LENGTH and bool(days_by_order(text))


def _with_clock(day: str, clock: str) -> Stamp | None:
    return parse_stamp(f"{day} {_EXCEL_DAY_ZERO.sub('', clock)}") if clock else None


def _decimal(text: str) -> float:
    return float(text.replace(",", "."))


def _after(start: date, elapsed_ms: int, zone: str) -> Stamp | None:
    days, clock_us = divmod(elapsed_ms * 1000, DAY_US)
    day = start + timedelta(days=days)
    return Stamp(day.isoformat(), clock_us, zone) if day.year in YEARS else None
