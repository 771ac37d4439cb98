"""When an instrument's windows were cleaned."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Connection, insert, select

from plant.errors import InputError
from plant.instruments.tables import cleanings

LONGEST_NOTE = 500
_CLOCK_SLACK = timedelta(minutes=2)


@dataclass(frozen=True)
class Cleaning:
    time: datetime
    note: str
    recorded_by: str


def record_cleaning(db: Connection, *, instrument_id: int, cleaning: Cleaning, now: datetime) -> None:
    # One dated ahead would hide the call for cleaning until that day.
    if cleaning.time > now + _CLOCK_SLACK:
        raise InputError("The time of a cleaning cannot lie in the future.")
    if len(cleaning.note) > LONGEST_NOTE or not "".join(cleaning.note.split()).isprintable():
        raise InputError(f"The note must be plain text of at most {LONGEST_NOTE} characters.")
    db.execute(insert(cleanings).values(instrument_id=instrument_id, **vars(cleaning)))


def list_cleanings(db: Connection, *, instrument_id: int, limit: int | None = None) -> list[Cleaning]:
    """Newest first."""
    rows = db.execute(
        select(cleanings.c.time, cleanings.c.note, cleanings.c.recorded_by)
        .where(cleanings.c.instrument_id == instrument_id)
        .order_by(cleanings.c.time.desc(), cleanings.c.id.desc())
        .limit(limit)
    )
    return [Cleaning(*row) for row in rows]
