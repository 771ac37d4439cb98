"""Clean-water backgrounds, the fouling that they show, and cleanings."""

import math
from datetime import UTC, datetime, timedelta
from typing import Annotated

import numpy as np
from fastapi import Depends, HTTPException
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.access.guard import allow, guarded_router
from app.dependencies import Db, InstrumentBySlug, Now
from app.times import TimeParameter, UtcTime
from ingest.derive import embedded_background
from ingest.layouts import LAYOUTS
from plant.accounts.roles import Permission
from plant.audit.queries import actor_of
from plant.instruments.queries import Instrument
from plant.optics.cleanings import Cleaning, list_cleanings, needs_cleaning, record_cleaning
from plant.optics.config import Background, LaserCalibration
from plant.optics.timeline import (
    THE_START,
    Timeline,
    background_timeline,
    calibration_timeline,
    recent_backgrounds,
)
from plant.samples.batches import Records
from plant.samples.heatmap import read_fouling
from plant.samples.queries import earliest_sample, latest_sample, nearest_sample
from plant.samples.raw import load_records
from science.fouling import CLEANING_INDEX, Cause, diagnose

router = guarded_router(prefix="/api/v1/instruments/{slug}", tags=["backgrounds"])

_FOULING_POINTS = 400


def _laser(instrument: InstrumentBySlug) -> Instrument:
    if not instrument.config.spec.is_laser:
        raise HTTPException(404, f"{instrument.config.name} is no laser instrument, so it has no background.")
    return instrument


LaserBySlug = Annotated[Instrument, Depends(_laser)]


class BackgroundOut(BaseModel):
    """What is judged against the factory's background is null where that is unknown."""

    name: str
    time: UtcTime | None = Field(description="When it was measured, or else first used")
    valid_from: UtcTime
    rings: list[float] = Field(description="Counts, innermost ring first")
    factory_rings: list[float] | None = Field(None, description="Scaled to this background's laser power")
    fouling_index: float | None = None
    transmission: float | None = None
    cause: Cause | None = None


class FoulingPoint(BaseModel):
    time: UtcTime
    valid_from: UtcTime
    fouling_index: float


class CleaningOut(BaseModel):
    time: UtcTime
    note: str
    recorded_by: str


class FoulingOut(BaseModel):
    needs_cleaning: bool
    cleaning_index: float = Field(description="From here up the windows are due for cleaning")
    points: list[FoulingPoint]
    cleanings: list[CleaningOut]


class NewCleaning(BaseModel):
    time: TimeParameter | None = Field(None, description="Now, by default")
    note: str = ""


def _judged(background: Background, valid_from: datetime, calibration: LaserCalibration | None) -> BackgroundOut:
    time = background.measured_at or (None if valid_from == THE_START else valid_from)
    out = BackgroundOut(name=background.name, time=time, valid_from=valid_from, rings=list(background.rings))
    factory = calibration.factory if calibration else None
    if factory is None or len(factory.rings) != len(background.rings):
        return out
    rings, factory_rings = np.array(background.rings), np.array(factory.rings)
    found = diagnose(rings, background.power, background.reference, factory_rings, factory.power, factory.reference)
    out.factory_rings = (factory_rings * background.reference / factory.reference).tolist()
    if math.isfinite(found.index):
        out.fouling_index, out.transmission, out.cause = found.index, found.transmission, found.cause
    return out


def _embedded(db: Connection, instrument: Instrument, time: datetime) -> tuple[Background, datetime] | None:
    sample = nearest_sample(db, instrument_id=instrument.id, time=time)
    if sample is None:
        return None
    for group in load_records(db, instrument_id=instrument.id, start=sample.time, end=sample.time):
        records = Records(group.layout, group.times, group.payloads.view(LAYOUTS[group.layout].dtype))
        if background := embedded_background(records, row=-1):
            return background, sample.time
    return None


def _stored(db: Connection, instrument: Instrument, time: datetime) -> tuple[Background, datetime] | None:
    timeline = recent_backgrounds(db, instrument_id=instrument.id, until=time, count=1)
    return (timeline.values[0], timeline.starts[0]) if timeline.values else None


def background_at(db: Connection, instrument: Instrument, time: datetime) -> BackgroundOut | None:
    found = _embedded(db, instrument, time) or _stored(db, instrument, time)
    return _judged(*found, calibration_timeline(db, instrument_id=instrument.id).at(time)) if found else None


def list_backgrounds(db: Connection, instrument: Instrument) -> list[BackgroundOut]:
    """Oldest first. One that heads several files in a row is listed once."""
    return _listed(db, instrument, background_timeline(db, instrument_id=instrument.id))


def _listed(db: Connection, instrument: Instrument, timeline: Timeline[Background]) -> list[BackgroundOut]:
    calibrations = calibration_timeline(db, instrument_id=instrument.id)
    first = earliest_sample(db, instrument_id=instrument.id)
    listed: list[BackgroundOut] = []
    for start, background in zip(timeline.starts, timeline.values, strict=True):
        if not listed or listed[-1].rings != list(background.rings):
            used_from = first.time if first and start == THE_START else start
            listed.append(_judged(background, start, calibrations.at(used_from)))
            listed[-1].time = listed[-1].time or (first.time if first else None)
    return listed


def fouling_points(db: Connection, instrument: Instrument, span: timedelta | None = None) -> list[FoulingPoint]:
    """Oldest first: all of them, or those of about the last `span`."""
    first, latest = earliest_sample(db, instrument_id=instrument.id), latest_sample(db, instrument_id=instrument.id)
    if instrument.config.spec.is_pumped and first and latest:
        start = max(first.time, latest.time - span) if span else first.time
        found = read_fouling(db, instrument_id=instrument.id, start=start, end=latest.time, columns=_FOULING_POINTS)
        indices = dict(found) | ({} if latest.fouling_index is None else {latest.time: latest.fouling_index})
        return [FoulingPoint(time=time, valid_from=time, fouling_index=index) for time, index in indices.items()]
    if span:  # backgrounds are taken daily at most, as a rule
        timeline = recent_backgrounds(db, instrument_id=instrument.id, until=datetime.now(UTC), count=span.days)
    else:
        timeline = background_timeline(db, instrument_id=instrument.id)
    points = [
        FoulingPoint(time=each.time, valid_from=each.valid_from, fouling_index=each.fouling_index)
        for each in _listed(db, instrument, timeline)
        if each.time and each.fouling_index is not None
    ]
    return sorted(points, key=lambda point: point.time)


@router.get("/background")
@allow(Permission.READ)
def background(db: Db, instrument: LaserBySlug, now: Now, time: TimeParameter | None = None) -> BackgroundOut:
    """The one used for a reading at `time`, by default now."""
    found = background_at(db, instrument, time or now)
    if found is None:
        raise HTTPException(404, f"{instrument.config.name} has no background yet.")
    return found


@router.get("/fouling")
@allow(Permission.READ)
def fouling(db: Db, instrument: LaserBySlug) -> FoulingOut:
    cleanings = [CleaningOut(**vars(cleaning)) for cleaning in list_cleanings(db, instrument_id=instrument.id)]
    latest = latest_sample(db, instrument_id=instrument.id)
    return FoulingOut(
        needs_cleaning=latest is not None and needs_cleaning(db, instrument=instrument, sample=latest),
        cleaning_index=CLEANING_INDEX,
        points=fouling_points(db, instrument),
        cleanings=cleanings,
    )


@router.post("/cleanings", status_code=201)
@allow(Permission.OPERATE)
def add_cleaning(db: Db, instrument: LaserBySlug, now: Now, new: NewCleaning) -> CleaningOut:
    cleaning = Cleaning(new.time or now, new.note.strip(), recorded_by=actor_of(db))
    record_cleaning(db, instrument_id=instrument.id, cleaning=cleaning, now=now)
    return CleaningOut(**vars(cleaning))
