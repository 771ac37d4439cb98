"""How pages write numbers and times. Unknown is a dash, never zero."""

import math
from collections.abc import Callable
from datetime import datetime

from jinja2 import pass_context
from jinja2.runtime import Context

from app.times import format_utc

_UNKNOWN = "–"


def significant(value: float | None, digits: int = 3, max_decimals: int = 6) -> str:
    if value is None or not math.isfinite(value):
        return _UNKNOWN
    rounded = float(f"{value:.{digits}g}")
    decimals = digits - 1 - math.floor(math.log10(abs(rounded))) if rounded else 0
    return f"{rounded:z,.{min(max(decimals, 0), max_decimals)}f}"


def concentration(value: float | None) -> str:
    """Three figures and no finer than 0.1: no sediment sensor is better than that."""
    return "<0.1" if value is not None and 0 < value < 0.05 else significant(value, max_decimals=1)


def exact(value: float | None) -> str:
    """For a number that somebody chose, such as a limit."""
    return _UNKNOWN if value is None else f"{value:,.10g}"


def measured(value: float | None) -> str:
    """For a signal. Six figures, since a level of 1,923.45 m needs them, and no trailing zeros."""
    return exact(value and float(f"{value:.6g}"))


def percent(fraction: float | None) -> str:
    """Without the sign. Rounded down, so that 100 appears only once a limit is reached."""
    return _UNKNOWN if fraction is None else f"{math.floor(round(fraction * 100, 4)):,}"


def _with_unit(number: str, unit: str) -> str:
    return number if number == _UNKNOWN else f"{number}\N{NO-BREAK SPACE}{unit}"


@pass_context
def _money(context: Context, amount: float | None, digits: int = 3) -> str:
    return _with_unit(significant(amount, digits, max_decimals=2), context["site"].currency)


def tonnes(mass_t: float | None) -> str:
    return _with_unit(significant(mass_t, max_decimals=2), "t")


def hours(seconds: float | None) -> str:
    return _UNKNOWN if seconds is None else _with_unit(f"{seconds / 3600:,.{1 if seconds < 360_000 else 0}f}", "h")


def duration(seconds: float) -> str:
    for unit, unit_s, from_s in (("years", 31_557_600, 63_115_200), ("days", 86_400, 172_800), ("h", 3600, 7200)):
        if seconds >= from_s:
            return f"{seconds // unit_s:.0f} {unit}"
    return f"{seconds // 60:.0f} min" if seconds >= 60 else f"{seconds:.0f} s"


@pass_context
def _age(context: Context, time: datetime | None) -> str:
    """In steps of ten seconds, so that a polled page is mostly unchanged."""
    if time is None:
        return "never"
    seconds = (context["now"] - time).total_seconds()
    if seconds <= -60:
        return f"{duration(-seconds)} ahead"
    return "just now" if seconds < 10 else f"{duration(seconds // 10 * 10)} ago"


@pass_context
def _local_time(context: Context, time: datetime | None, pattern: str = "%Y-%m-%d %H:%M:%S") -> str:
    if time is None:
        return _UNKNOWN
    local = time.astimezone(context["site"].zone)
    zone = local.strftime("%Z")  # many zones have no abbreviation, only an offset such as +0545
    return f"{local:{pattern}} {zone if zone.isalpha() else f'UTC{zone}'}"


@pass_context
def _short_time(context: Context, time: datetime) -> str:
    """With the date only if it is not today's."""
    zone = context["site"].zone
    is_today = time.astimezone(zone).date() == context["now"].astimezone(zone).date()
    return _local_time(context, time, "%H:%M" if is_today else "%Y-%m-%d %H:%M")


FILTERS: dict[str, Callable[..., str]] = {
    "age": _age,
    "concentration": concentration,
    "duration": duration,
    "exact": exact,
    "hours": hours,
    "local_time": _local_time,
    "measured": measured,
    "money": _money,
    "percent": percent,
    "short_time": _short_time,
    "significant": significant,
    "tonnes": tonnes,
    "utc": format_utc,
}
