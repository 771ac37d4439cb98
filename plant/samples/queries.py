"""Reading single samples and pages of them."""

from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, Select, bindparam, func, select, true

from plant.instruments.tables import instruments
from plant.samples.rollups import WIDTHS_S
from plant.samples.tables import rollups, samples, size_scales
from science.arrays import Floats
from science.vocabulary import Band, Flag, Quality

CLOCK_TOLERANCE = timedelta(minutes=10)  # by which an instrument's clock may run ahead
IS_TIMELY = samples.c.flags.bitwise_and(int(Flag.FUTURE_TIME)) == 0


@dataclass(frozen=True)
class Sample:
    time: datetime
    quality: Quality
    flags: Flag
    source_id: int | None
    total_mg_l: float | None
    fine_mg_l: float | None
    medium_mg_l: float | None
    coarse_mg_l: float | None
    value: float | None
    total_ul_l: float | None
    d50_um: float | None
    transmission: float | None
    laser_power_mw: float | None
    laser_reference_mw: float | None
    supply_v: float | None
    temperature_c: float | None
    humidity_percent: float | None
    tank_percent: float | None
    fouling_index: float | None
    dilution_factor: float | None  # only where it varies

    def band_mg_l(self, band: Band) -> float | None:
        value: float | None = getattr(self, f"{band}_mg_l")
        return value


@dataclass(frozen=True)
class Distribution:
    edges_um: Floats
    volumes_ul_l: Floats


_SAMPLES = select(*(samples.c[field.name] for field in fields(Sample)))
_NEWEST = _SAMPLES.where(IS_TIMELY).order_by(samples.c.time.desc()).limit(1)
_LATEST = _NEWEST.where(samples.c.instrument_id == bindparam("id"))
_LATEST_OF_EACH = _NEWEST.where(samples.c.instrument_id == instruments.c.id).lateral()
_ALL_LATEST = select(_LATEST_OF_EACH, instruments.c.id).select_from(instruments.join(_LATEST_OF_EACH, true()))


def _of(instrument_id: int) -> Select[Any]:
    return _SAMPLES.where(samples.c.instrument_id == instrument_id)


def _sample(row: Row[*tuple[Any, ...]]) -> Sample:
    time, quality, flags, *values = row[: len(_SAMPLES.selected_columns)]
    return Sample(time, Quality(quality), Flag(flags), *values)


def _samples(db: Connection, query: Select[Any], **parameters: object) -> list[Sample]:
    return list(map(_sample, db.execute(query, parameters)))


def _first(db: Connection, query: Select[Any]) -> Sample | None:
    return next(iter(_samples(db, query.limit(1))), None)


def latest_sample(db: Connection, *, instrument_id: int) -> Sample | None:
    """Return the newest sample with a believable time. A sample dated in the future must not hide later arrivals."""
    return next(iter(_samples(db, _LATEST, id=instrument_id)), None)


def latest_samples(db: Connection) -> dict[int, Sample]:
    """Return every instrument's `latest_sample`, by its id."""
    return {row.id: _sample(row) for row in db.execute(_ALL_LATEST)}


def latest_times(db: Connection) -> dict[int, datetime]:
    return {instrument_id: sample.time for instrument_id, sample in latest_samples(db).items()}


def earliest_sample(db: Connection, *, instrument_id: int) -> Sample | None:
    return _first(db, _of(instrument_id).order_by(samples.c.time))


def sample_before(db: Connection, *, instrument_id: int, time: datetime) -> Sample | None:
    return _first(db, _of(instrument_id).where(samples.c.time < time).order_by(samples.c.time.desc()))


def sample_after(db: Connection, *, instrument_id: int, time: datetime) -> Sample | None:
    return _first(db, _of(instrument_id).where(samples.c.time > time).order_by(samples.c.time))


def nearest_sample(db: Connection, *, instrument_id: int, time: datetime) -> Sample | None:
    earlier = _first(db, _of(instrument_id).where(samples.c.time <= time).order_by(samples.c.time.desc()))
    later = sample_after(db, instrument_id=instrument_id, time=time)
    return min(filter(None, (earlier, later)), key=lambda sample: abs(sample.time - time), default=None)


def peak_sample(db: Connection, *, instrument_id: int, band: Band, start: datetime, end: datetime) -> Sample | None:
    """Return the band's highest sample between two times, both included, or one without a value if none has."""
    highest = samples.c[f"{band}_mg_l"].desc().nulls_last()
    return _first(db, _of(instrument_id).where(samples.c.time.between(start, end)).order_by(highest, samples.c.time))


def list_samples(
    db: Connection,
    *,
    instrument_id: int,
    start: datetime | None = None,
    end: datetime | None = None,
    after: datetime | None = None,
    limit: int,
) -> list[Sample]:
    """List oldest first, with `start` and `end` included. For the next page, give the last time as `after`."""
    query = _of(instrument_id).order_by(samples.c.time).limit(limit)
    if start is not None:
        query = query.where(samples.c.time >= start)
    if end is not None:
        query = query.where(samples.c.time <= end)
    if after is not None:
        query = query.where(samples.c.time > after)
    return _samples(db, query)


def count_samples(db: Connection, *, instrument_id: int) -> int:
    widest = (rollups.c.instrument_id == instrument_id) & (rollups.c.width_s == WIDTHS_S[-1])
    return int(db.scalar(select(func.sum(rollups.c.sample_count)).where(widest)) or 0)


def distribution_at(db: Connection, *, instrument_id: int, time: datetime) -> Distribution | None:
    row = db.execute(
        select(size_scales.c.edges_um, samples.c.volumes_ul_l)
        .join_from(samples, size_scales, samples.c.size_scale_id == size_scales.c.id)
        .where(samples.c.instrument_id == instrument_id, samples.c.time == time)
    ).first()
    return Distribution(np.array(row.edges_um), np.frombuffer(row.volumes_ul_l, "<f4").astype(float)) if row else None
