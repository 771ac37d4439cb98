"""Turns of phrase that the parts of a report share."""

import math
from datetime import datetime
from typing import Protocol

from plant.numbers import UNKNOWN, duration, hours, significant, with_unit
from plant.reports.facts import Report, Unit
from plant.site.config import SiteConfig


class OfSite(Protocol):
    @property
    def site(self) -> SiteConfig: ...


def share(fraction: float | None) -> str:
    return with_unit(significant(fraction and 100 * fraction, 2, 1), "%")


def coverage(fraction: float | None) -> str:
    """The percentage is rounded down, so that a real gap never reads as 100 %."""
    if fraction is not None and 0 < fraction < 0.01:
        return with_unit("<1", "%")
    return UNKNOWN if fraction is None else with_unit(str(math.floor(round(100 * fraction, 1))), "%")


def money(report: OfSite, amount: float | None, digits: int = 2) -> str:
    """Whatever rests on a load is uncertain by a quarter or more, so it gets two figures. Revenue can have three."""
    return with_unit(significant(amount, digits, 0).replace("-", "−"), report.site.currency)


def lasting(seconds: float | None) -> str:
    if seconds and 7200 <= seconds < 172_800:
        return hours(seconds)  # whole hours would hide up to a third
    return UNKNOWN if seconds is None else duration(seconds).replace(" ", "\N{NO-BREAK SPACE}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}" if count else f"no {noun}s"


def when(report: OfSite, time: datetime | None, pattern: str = "%b %Y, %H:%M") -> str:
    """Write the day of the month, followed by the time in `pattern`."""
    local = time and time.astimezone(report.site.zone)
    return f"{local.day} {local:{pattern}}" if local else UNKNOWN


def month(report: Report, time: datetime | None) -> str:
    return f"{time.astimezone(report.site.zone):%b %Y}" if time else "beyond 30 years"


def work_due(report: Report, unit: Unit) -> tuple[str, str]:
    """Return when the runner is likely to need work, and the range about that."""
    first = unit.wear.governing
    if not first or not first.outlook or not first.outlook.can_tell:
        return "Cannot tell", UNKNOWN
    if first.outlook.likely == unit.wear.time:
        return "Now", UNKNOWN
    earliest, likely, latest = (
        month(report, each) for each in (first.outlook.earliest, first.outlook.likely, first.outlook.latest)
    )
    return likely.capitalize(), f"{earliest} to {latest}" if first.outlook.earliest else UNKNOWN


def calibration(unit: Unit) -> str:
    return "fitted to inspections" if unit.wear.governing and unit.wear.governing.is_calibrated else "uncalibrated"
