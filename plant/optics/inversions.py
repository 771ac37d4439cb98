"""Which version of the inversion made a laser's readings, and moving them to the current one."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Connection, delete, insert

from plant.audit.queries import record
from plant.instruments.queries import Instrument
from plant.optics.tables import inversions
from plant.optics.timeline import THE_START, inversion_timeline
from plant.samples.horizon import removed_until
from plant.samples.recompute import request_recompute
from science.inversion import VERSION


@dataclass(frozen=True)
class InversionPeriod:
    version: int
    start: datetime | None  # None is the start of the record
    end: datetime | None  # None means that new readings are made by it too


def list_inversions(db: Connection, *, instrument_id: int) -> list[InversionPeriod]:
    timeline = inversion_timeline(db, instrument_id=instrument_id)
    bounds = [None, *timeline.starts[1:], None]
    periods = [InversionPeriod(each.version, *bounds[at : at + 2]) for at, each in enumerate(timeline.values)]
    return periods or [InversionPeriod(VERSION, None, None)]


def outdated_period(db: Connection, *, instrument_id: int, now: datetime) -> tuple[datetime, datetime] | None:
    """The time that has an older inversion and still has its raw records."""
    older = [each for each in list_inversions(db, instrument_id=instrument_id) if each.version < VERSION]
    horizon = removed_until(db, instrument_id=instrument_id)
    start = horizon + timedelta.resolution if horizon else THE_START
    return (start, older[-1].end or now) if older and start < (older[-1].end or now) else None


def use_current_inversion(db: Connection, *, instrument: Instrument, start: datetime) -> None:
    before = max(each.version for each in list_inversions(db, instrument_id=instrument.id) if each.version < VERSION)
    db.execute(delete(inversions).where(inversions.c.instrument_id == instrument.id, inversions.c.valid_from >= start))
    db.execute(insert(inversions).values(instrument_id=instrument.id, valid_from=start, data={"version": VERSION}))
    record(db, subject=f"instrument {instrument.slug}", setting="inversion", before=before, after=VERSION)
    request_recompute(db, instrument_id=instrument.id, reason="New inversion", start=start)
