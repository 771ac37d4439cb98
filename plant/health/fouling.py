"""The fouling of a laser instrument's windows through time."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Annotated

from pydantic import Field
from sqlalchemy import Connection

from plant.health.backgrounds import JudgedBackground, judge_timeline, list_backgrounds
from plant.instruments.queries import Instrument
from plant.optics.cleanings import Cleaning, list_cleanings, needs_cleaning
from plant.optics.config import Background
from plant.optics.timeline import Timeline, recent_backgrounds, spread_backgrounds
from plant.samples.heatmap import read_fouling
from plant.samples.queries import earliest_sample, latest_sample
from science.fouling import CLEANING_INDEX

_MAX_PUMPED_POINTS = 400
_MAX_SPREAD_BACKGROUNDS = 240
# This many backgrounds are kept whatever their age, so that a plant that seldom takes one still gets a forecast.
_NEWEST_BACKGROUNDS = 12


@dataclass(frozen=True)
class IndexPoint:
    time: datetime
    valid_from: datetime
    fouling_index: float


@dataclass(frozen=True)
class FoulingHistory:
    needs_cleaning: bool
    cleaning_index: Annotated[float, Field(description="From here up the windows are due for cleaning")]
    points: list[IndexPoint]  # oldest first
    cleanings: list[Cleaning]  # newest first

    def is_cleaned_since(self, background: JudgedBackground) -> bool:
        return bool(self.cleanings) and self.cleanings[0].time >= (background.time or background.valid_from)


def _backgrounds_over(db: Connection, instrument: Instrument, span: timedelta, now: datetime) -> Timeline[Background]:
    """The span ends at the newest background, so that an instrument that has fallen silent keeps its history."""
    newest = recent_backgrounds(db, instrument_id=instrument.id, until=now, count=_NEWEST_BACKGROUNDS)
    if not newest.starts:
        return newest
    start, end = newest.starts[-1] - span, newest.starts[0]
    at_start = recent_backgrounds(db, instrument_id=instrument.id, until=start, count=1)
    spread = spread_backgrounds(
        db, instrument_id=instrument.id, start=start, end=end, width=span / _MAX_SPREAD_BACKGROUNDS
    )
    by_start = {
        time: each for part in (at_start, spread, newest) for time, each in zip(part.starts, part.values, strict=True)
    }
    starts = sorted(by_start)
    return Timeline(starts, [by_start[time] for time in starts])


def fouling_points(
    db: Connection, *, instrument: Instrument, now: datetime, span: timedelta | None = None
) -> list[IndexPoint]:
    """Lists the points oldest first. With a `span`, a few hundred at most cover the last stretch of that length."""
    first, latest = earliest_sample(db, instrument_id=instrument.id), latest_sample(db, instrument_id=instrument.id)
    if instrument.config.spec.is_pumped and first and latest:
        start = max(first.time, latest.time - span) if span else first.time
        found = read_fouling(db, instrument_id=instrument.id, start=start, end=latest.time, columns=_MAX_PUMPED_POINTS)
        indices = dict(found) | ({} if latest.fouling_index is None else {latest.time: latest.fouling_index})
        return [IndexPoint(time, time, index) for time, index in indices.items()]
    if span:
        judged = judge_timeline(db, instrument=instrument, timeline=_backgrounds_over(db, instrument, span, now))
    else:
        judged = list_backgrounds(db, instrument=instrument)
    points = [
        IndexPoint(each.time, each.valid_from, each.fouling_index)
        for each in judged
        if each.time and each.fouling_index is not None
    ]
    return sorted(points, key=lambda point: point.time)


def read_fouling_history(db: Connection, *, instrument: Instrument, now: datetime) -> FoulingHistory:
    latest = latest_sample(db, instrument_id=instrument.id)
    return FoulingHistory(
        needs_cleaning=latest is not None and needs_cleaning(db, instrument=instrument, sample=latest),
        cleaning_index=CLEANING_INDEX,
        points=fouling_points(db, instrument=instrument, now=now),
        cleanings=list_cleanings(db, instrument_id=instrument.id),
    )
