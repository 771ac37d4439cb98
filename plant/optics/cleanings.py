"""When an instrument's windows were cleaned."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Connection, func, insert, select

from plant.errors import InputError
from plant.instruments.queries import Instrument
from plant.optics.tables import cleanings
from plant.optics.timeline import recent_backgrounds
from plant.samples.queries import Sample
from science.fouling import CLEANING_INDEX

MAX_NOTE_LENGTH = 500
_CLOCK_SLACK = timedelta(minutes=2)


@dataclass(frozen=True)
class Cleaning:
    time: datetime
    note: str
    recorded_by: str


def record_cleaning(db: Connection, *, instrument_id: int, cleaning: Cleaning, now: datetime) -> None:
    # A cleaning dated ahead would hide the call for cleaning until that day.
    if cleaning.time > now + _CLOCK_SLACK:
        raise InputError("The time of a cleaning cannot lie in the future.")
    if len(cleaning.note) > MAX_NOTE_LENGTH or not "".join(cleaning.note.split()).isprintable():
        raise InputError(f"The note must be plain text of at most {MAX_NOTE_LENGTH} characters.")
    db.execute(insert(cleanings).values(instrument_id=instrument_id, **vars(cleaning)))


def list_cleanings(db: Connection, *, instrument_id: int, limit: int | None = None) -> list[Cleaning]:
    """The newest cleaning comes first."""
    rows = db.execute(
        select(cleanings.c.time, cleanings.c.note, cleanings.c.recorded_by)
        .where(cleanings.c.instrument_id == instrument_id)
        .order_by(cleanings.c.time.desc(), cleanings.c.id.desc())
        .limit(limit)
    )
    return [Cleaning(*row) for row in rows]


def needs_cleaning(db: Connection, *, instrument: Instrument, sample: Sample) -> bool:
    """Return whether the sample's background shows dirty windows that nobody has cleaned since it was taken."""
    if sample.fouling_index is None or sample.fouling_index < CLEANING_INDEX:
        return False
    cleaned_at = db.scalar(select(func.max(cleanings.c.time)).where(cleanings.c.instrument_id == instrument.id))
    return cleaned_at is None or cleaned_at < _background_time(db, instrument, sample)


def _background_time(db: Connection, instrument: Instrument, sample: Sample) -> datetime:
    if instrument.config.spec.is_pumped:  # every record carries its own background
        return sample.time
    timeline = recent_backgrounds(db, instrument_id=instrument.id, until=sample.time, count=1)
    background = timeline.at(sample.time)
    if background is None:
        return sample.time
    return background.measured_at or timeline.starts[0]
