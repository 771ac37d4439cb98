"""Months, seasons and years by name."""

import calendar
import re
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

from plant.errors import InputError

YEARS = range(1990, 2201)
# Seasons are named by their months, since summer differs between hemispheres. The value is the first month.
SEASONS = {"mar-may": 3, "jun-aug": 6, "sep-nov": 9, "dec-feb": 12}
_NAMED = re.compile(rf"([0-9]{{4}})(?:-(0[1-9]|1[0-2])|-({'|'.join(SEASONS)}))?")


def first_of_month(year: int, month: int) -> date:
    """The month may lie outside 1 to 12."""
    return date(year + (month - 1) // 12, (month - 1) % 12 + 1, 1)


def named_period(key: str) -> tuple[str, date, date]:
    """Return the period's title, its first day and the day after its last."""
    if not (match := _NAMED.fullmatch(key)) or (year := int(match[1])) not in YEARS:
        raise InputError("The period must be a year, a month or a season, such as 2024, 2024-07 or 2024-jun-aug.")
    if match[2]:
        month = int(match[2])
        return f"{calendar.month_name[month]} {year}", first_of_month(year, month), first_of_month(year, month + 1)
    if match[3]:
        first, last, after = (first_of_month(year, SEASONS[match[3]] + months) for months in (0, 2, 3))
        return f"{first:{'%B' if last.year == year else '%B %Y'}} to {last:%B %Y}", first, after
    return str(year), first_of_month(year, 1), first_of_month(year, 13)


def midnight(day: date, zone: ZoneInfo) -> datetime:
    return datetime.combine(day, time(), zone).astimezone(UTC)
