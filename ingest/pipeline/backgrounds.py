"""The background behind a reading. A pumped instrument keeps it inside the raw record, which only ingest can read."""

from datetime import datetime

from sqlalchemy import Connection

from ingest.derive import embedded_background
from ingest.layouts import LAYOUTS
from plant.corrections.queries import list_shifts
from plant.health.backgrounds import JudgedBackground, judge_background
from plant.instruments.queries import Instrument
from plant.optics.config import Background
from plant.optics.timeline import calibration_timeline, recent_backgrounds
from plant.samples.batches import Records
from plant.samples.queries import nearest_sample
from plant.samples.shifting import load_shifted_records


def _embedded(db: Connection, instrument: Instrument, time: datetime) -> tuple[Background, datetime] | None:
    sample = nearest_sample(db, instrument_id=instrument.id, time=time)
    if sample is None:
        return None
    shifts = list_shifts(db, instrument_id=instrument.id)
    for group in load_shifted_records(
        db, instrument_id=instrument.id, corrections=shifts, start=sample.time, end=sample.time
    ):
        records = Records(group.layout, group.times, group.payloads.view(LAYOUTS[group.layout].dtype))
        if background := embedded_background(records, row=-1):
            return background, sample.time
    return None


def _stored(db: Connection, instrument: Instrument, time: datetime) -> tuple[Background, datetime] | None:
    timeline = recent_backgrounds(db, instrument_id=instrument.id, until=time, count=1)
    return (timeline.values[0], timeline.starts[0]) if timeline.values else None


def background_at(db: Connection, *, instrument: Instrument, time: datetime) -> JudgedBackground | None:
    if not instrument.config.spec.is_laser:
        return None
    found = _embedded(db, instrument, time) or _stored(db, instrument, time)
    return judge_background(*found, calibration_timeline(db, instrument_id=instrument.id).at(time)) if found else None
