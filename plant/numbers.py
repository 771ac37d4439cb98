"""Numbers that may be unknown, and how they are written. Unknown is None or a dash, never zero."""

import math
from collections.abc import Iterable

UNKNOWN = "–"


def finite_or_none(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def sum_of_known(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def to_figures(value: float, digits: int) -> float:
    """Rounded to that many significant figures."""
    return float(f"{value:.{digits}g}")


def significant(value: float | None, digits: int = 3, max_decimals: int = 6) -> str:
    if value is None or not math.isfinite(value):
        return UNKNOWN
    rounded = to_figures(value, digits)
    decimals = digits - 1 - math.floor(math.log10(abs(rounded))) if rounded else 0
    return f"{rounded:z,.{min(max(decimals, 0), max_decimals)}f}"


def concentration(value: float | None) -> str:
    """Three figures and no finer than 0.1: no sediment sensor is better than that."""
    return "<0.1" if value is not None and 0 < value < 0.05 else significant(value, max_decimals=1)


def exact(value: float | None) -> str:
    """For a number that somebody chose, such as a limit."""
    return UNKNOWN if value is None else f"{value:,.10g}"


def with_unit(number: str, unit: str) -> str:
    return number if number == UNKNOWN else f"{number}\N{NO-BREAK SPACE}{unit}"


def tonnes(mass_t: float | None) -> str:
    return with_unit(significant(mass_t, max_decimals=2), "t")


def hours(seconds: float | None) -> str:
    if seconds and seconds < 180:
        return with_unit(f"{seconds:.0f}", "s")
    return UNKNOWN if seconds is None else with_unit(f"{seconds / 3600:,.{1 if seconds < 360_000 else 0}f}", "h")


def duration(seconds: float) -> str:
    for unit, unit_s, from_s in (("years", 31_557_600, 63_115_200), ("days", 86_400, 172_800), ("h", 3600, 7200)):
        if seconds >= from_s:
            return f"{seconds // unit_s:.0f} {unit}"
    return f"{seconds // 60:.0f} min" if seconds >= 60 else f"{seconds:.0f} s"
