"""Clean-water backgrounds, judged against the factory's background."""

import math
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Annotated

import numpy as np
from pydantic import Field
from sqlalchemy import Connection

from plant.instruments.queries import Instrument
from plant.optics.config import Background, LaserCalibration
from plant.optics.timeline import THE_START, Timeline, background_timeline, calibration_timeline
from plant.samples.queries import earliest_sample
from science.fouling import Cause, diagnose


@dataclass(frozen=True)
class JudgedBackground:
    """What is judged against the factory's background is null where that is unknown."""

    name: str
    time: Annotated[datetime | None, Field(description="When it was measured, or else first used")]
    valid_from: datetime
    rings: Annotated[list[float], Field(description="Counts, innermost ring first")]
    factory_rings: Annotated[list[float] | None, Field(description="Scaled to this background's laser power")] = None
    fouling_index: float | None = None
    transmission: float | None = None
    cause: Cause | None = None


def judge_background(
    background: Background, valid_from: datetime, calibration: LaserCalibration | None
) -> JudgedBackground:
    time = background.measured_at or (None if valid_from == THE_START else valid_from)
    judged = JudgedBackground(background.name, time, valid_from, list(background.rings))
    factory = calibration.factory if calibration else None
    if factory is None or len(factory.rings) != len(background.rings):
        return judged
    rings, factory_rings = np.array(background.rings), np.array(factory.rings)
    found = diagnose(rings, background.power, background.reference, factory_rings, factory.power, factory.reference)
    judged = replace(judged, factory_rings=(factory_rings * background.reference / factory.reference).tolist())
    if not math.isfinite(found.index):
        return judged
    return replace(judged, fouling_index=found.index, transmission=found.transmission, cause=found.cause)


def judge_timeline(db: Connection, *, instrument: Instrument, timeline: Timeline[Background]) -> list[JudgedBackground]:
    """Lists the backgrounds oldest first. A background that heads several files in a row is listed once."""
    calibrations = calibration_timeline(db, instrument_id=instrument.id)
    first = earliest_sample(db, instrument_id=instrument.id)
    listed: list[JudgedBackground] = []
    for start, background in zip(timeline.starts, timeline.values, strict=True):
        if not listed or listed[-1].rings != list(background.rings):
            used_from = first.time if first and start == THE_START else start
            judged = judge_background(background, start, calibrations.at(used_from))
            listed.append(replace(judged, time=first.time) if first and not judged.time else judged)
    return listed


def list_backgrounds(db: Connection, *, instrument: Instrument) -> list[JudgedBackground]:
    return judge_timeline(db, instrument=instrument, timeline=background_timeline(db, instrument_id=instrument.id))
