"""How pages write numbers and times. Unknown is a dash, never zero."""

import math
from collections.abc import Callable
from datetime import datetime

from jinja2 import pass_context
from jinja2.runtime import Context

from app.times import format_utc
from plant.numbers import UNKNOWN, concentration, duration, exact, hours, significant, to_figures, tonnes, with_unit
from plant.system.storage import size_in_words


def measured(value: float | None, unit: str = "m") -> str:
    """Writes a signal with four figures and no trailing zeros, but six for a level such as 1,923.45 m."""
    return exact(value and to_figures(value, 6 if unit == "m" else 4))


def percent(fraction: float | None) -> str:
    """Writes no percent sign, and rounds down so that 100 appears only once a limit is reached."""
    return UNKNOWN if fraction is None else f"{math.floor(round(fraction * 100, 4)):,}"


@pass_context
def _money(context: Context, amount: float | None, digits: int = 3) -> str:
    return with_unit(significant(amount, digits, max_decimals=2), context["site"].currency)


@pass_context
def _age(context: Context, time: datetime | None) -> str:
    """The age moves in steps of ten seconds, so that a polled page is mostly unchanged."""
    if time is None:
        return "never"
    seconds = (context["now"] - time).total_seconds()
    if seconds <= -60:
        return f"{duration(-seconds)} ahead"
    return "just now" if seconds < 10 else f"{duration(seconds // 10 * 10)} ago"


@pass_context
def _local_time(context: Context, time: datetime | None, pattern: str = "%Y-%m-%d %H:%M:%S") -> str:
    if time is None:
        return UNKNOWN
    local = time.astimezone(context["site"].zone)
    zone = local.strftime("%Z")  # many zones have no abbreviation, only an offset such as +0545
    if not zone.isalpha():  # written as the charts write it
        zone = f"UTC{int(zone[:3]):+d}" + (f":{zone[3:]}" if zone[3:] else "")
    return f"{local:{pattern}} {zone}"


@pass_context
def _short_time(context: Context, time: datetime) -> str:
    """The date is written only if it is not today's."""
    zone = context["site"].zone
    is_today = time.astimezone(zone).date() == context["now"].astimezone(zone).date()
    return _local_time(context, time, "%H:%M" if is_today else "%Y-%m-%d %H:%M")


# These words are shown where a unit would be, but they make no sense after "in". Some only repeat the field's label.
_SPOKEN_UNITS = {
    "×": ", as a factor",
    "0 to 1": ", from 0 to 1",
    "1 to 2": ", from 1 to 2",
    "a year": " per year",
    "an hour": " per hour",
    "t a year": " in t per year",
    "for mm": ", for a depth in mm",
    "hh:mm": ", as hh:mm",
    **dict.fromkeys(("a repair", "a stop", "buckets", "exponent", "nozzles"), ""),
}


def _spoken_unit(unit: str) -> str:
    """Gives the words that a screen reader says after a field's label."""
    return _SPOKEN_UNITS.get(unit, f" {unit}" if unit.startswith("per ") else f" in {unit}")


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
    "size": size_in_words,
    "spoken_unit": _spoken_unit,
    "tonnes": tonnes,
    "utc": format_utc,
}
