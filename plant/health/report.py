"""Puts an instrument's health together, for the pages, the API and the download alike."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Literal, TypeAlias

import numpy as np
from sqlalchemy import Connection

from plant.accounts.queries import Account
from plant.health.backgrounds import JudgedBackground
from plant.health.clock import Clock, read_clock
from plant.health.completeness import Completeness, read_completeness
from plant.health.fault_history import FaultEvent, current_faults, recent_faults
from plant.health.faults import Fault, is_stale
from plant.health.fouling import IndexPoint, fouling_points
from plant.health.trends import gauges_of
from plant.instruments.queries import Instrument, list_instruments
from plant.numbers import duration
from plant.optics.cleanings import list_cleanings, needs_cleaning
from plant.optics.timeline import calibration_timeline
from plant.samples.queries import Sample, latest_sample
from science.fouling import CLEANING_INDEX
from science.health import Outlook, forecast_cleaning

Condition: TypeAlias = Literal["healthy", "clean_soon", "attention", "silent"]

_FOULING_HISTORY = timedelta(days=120)
_MAX_CLEANINGS = 20
_SOON = timedelta(days=7)
_CLOCK_TOLERANCE_S = 120
_OUTLOOKS: dict[Outlook, str] = {
    "due": "The windows are due for cleaning.",
    "rising": "The date assumes that fouling goes on at its rate since the last cleaning.",
    "steady": "There is no date, because the fouling shows no clear rise that would need a cleaning within a year.",
    "too_few": (
        "There is no date yet. Siltwatch needs the factory's background, and three backgrounds that were taken "
        "over a day or more since the last cleaning."
    ),
}
_OVERTAKEN = "At its earlier rate the fouling has reached the limit by now. Take a new background to be sure."


@dataclass(frozen=True)
class WindowState:
    needs_cleaning: bool
    outlook: Outlook
    outlook_text: str
    rate_per_day: float | None
    next_cleaning: datetime | None
    cleanings: list[datetime]  # the latest, newest first
    points: list[IndexPoint]
    cleaning_index: float = CLEANING_INDEX


@dataclass(frozen=True)
class Health:
    """A vendor is shown this, so it must hold no concentration, limit or path."""

    slug: str
    name: str
    model: str
    condition: Condition
    verdict: str
    faults: list[Fault]
    latest: dict[str, Any] | None  # the time of the newest reading, and its gauges
    windows: WindowState | None
    clock: Clock | None
    completeness: Completeness | None
    recent_faults: list[FaultEvent]


@dataclass(frozen=True)
class HealthReport(Health):
    serial: int | None
    background: JudgedBackground | None


def _windows(db: Connection, instrument: Instrument, latest: Sample | None, now: datetime) -> WindowState:
    points = fouling_points(db, instrument=instrument, now=now, span=_FOULING_HISTORY)
    cleanings = [each.time for each in list_cleanings(db, instrument_id=instrument.id, limit=_MAX_CLEANINGS)]
    forecast = forecast_cleaning(
        np.array([point.time.timestamp() for point in points]),
        np.array([point.fouling_index for point in points]),
        cleanings[0].timestamp() if cleanings else None,
    )
    is_dirty = latest is not None and needs_cleaning(db, instrument=instrument, sample=latest)
    outlook: Outlook = "due" if is_dirty else forecast.outlook
    due = None if is_dirty or forecast.due_s is None else datetime.fromtimestamp(round(forecast.due_s), UTC)
    text = _OVERTAKEN if due and due < now else _OUTLOOKS[outlook]
    return WindowState(is_dirty, outlook, text, forecast.rate_per_day, due, cleanings, points)


def _clock_faults(clock: Clock | None) -> list[Fault]:
    if clock is None or abs(clock.ahead_s) <= _CLOCK_TOLERANCE_S + clock.resolution_s:
        return []
    if clock.ahead_s > 0:
        return [Fault("clock_fast", f"Its clock is {duration(clock.ahead_s)} fast")]
    return [Fault("clock_slow", f"Its clock is {duration(-clock.ahead_s)} slow, or its records arrive late", "note")]


def _verdict(faults: list[Fault], windows: WindowState | None, is_silent: bool, now: datetime) -> tuple[Condition, str]:
    warnings = [fault.message for fault in faults if fault.level == "warning"]
    if is_silent or warnings:
        return "silent" if is_silent else "attention", ". ".join(warnings) + "."
    if windows and windows.outlook == "due":
        return "attention", windows.outlook_text
    if windows and windows.next_cleaning and windows.next_cleaning < now + _SOON:
        return "clean_soon", "Working. The windows will need cleaning within a week."
    if windows and not windows.points:
        return "healthy", "Working. The state of its windows is unknown."
    return "healthy", "Working, with remarks." if faults else "Working, with no faults."


def summarise_health(db: Connection, *, instrument: Instrument, now: datetime) -> Health:
    config, latest = instrument.config, latest_sample(db, instrument_id=instrument.id)
    clock = read_clock(db, instrument=instrument, now=now)
    faults = current_faults(db, instrument=instrument, latest=latest, now=now) + _clock_faults(clock)
    windows = _windows(db, instrument, latest, now) if config.spec.is_laser else None
    completeness = read_completeness(db, instrument=instrument, latest=latest, now=now) if latest else None
    condition, verdict = _verdict(faults, windows, latest is None or is_stale(instrument, latest, now), now)
    return Health(
        slug=config.slug,
        name=config.name,
        model=config.model,
        condition=condition,
        verdict=verdict,
        faults=faults,
        latest={"time": latest.time, **gauges_of(latest)} if latest else None,
        windows=windows,
        clock=clock,
        completeness=completeness,
        recent_faults=recent_faults(db, instrument=instrument, completeness=completeness),
    )


def list_health(db: Connection, *, account: Account, now: datetime) -> list[Health]:
    """Returns the health of the instruments that the account may see."""
    visible = [instrument for instrument in list_instruments(db) if account.may_see_health(instrument.id)]
    return [summarise_health(db, instrument=instrument, now=now) for instrument in visible]


def report_health(
    db: Connection, *, instrument: Instrument, background: JudgedBackground | None, now: datetime
) -> HealthReport:
    """The caller gives the background in use, because it may have to be read from a raw record."""
    calibration = calibration_timeline(db, instrument_id=instrument.id).at(now)
    summary = summarise_health(db, instrument=instrument, now=now)
    return HealthReport(**vars(summary), serial=calibration.serial if calibration else None, background=background)
