"""Reading corrections. plant.setup.corrections makes and withdraws them."""

from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Connection, and_, bindparam, exists, func, or_, select

from plant.corrections.kinds import Correction
from plant.corrections.tables import corrections
from plant.errors import NotFoundError

_SHIFT = func.coalesce(corrections.c.shift_s, 0) * timedelta(seconds=1)
_IS_IN_FORCE = corrections.c.withdrawn_at.is_(None)
_ALL = select(corrections).order_by(corrections.c.start, corrections.c.id)
_OWN = _ALL.where(corrections.c.instrument_id == bindparam("id"))
_OWN_IN_FORCE = _OWN.where(_IS_IN_FORCE)


def _touches(start: datetime | ColumnElement[datetime], end: datetime | ColumnElement[datetime]) -> ColumnElement[bool]:
    return or_(
        and_(corrections.c.start <= end, corrections.c.end >= start),
        and_(corrections.c.start + _SHIFT <= end, corrections.c.end + _SHIFT >= start),
    )


def _fetch(db: Connection, *which: ColumnElement[bool]) -> list[Correction]:
    return [Correction(**row) for row in db.execute(_ALL.where(*which)).mappings()]


def list_corrections(db: Connection, *, instrument_id: int, with_withdrawn: bool = False) -> list[Correction]:
    """The earliest period comes first."""
    rows = db.execute(_OWN if with_withdrawn else _OWN_IN_FORCE, {"id": instrument_id})
    return [Correction(**row) for row in rows.mappings()]


def list_corrections_between(
    db: Connection, *, start: datetime, end: datetime, instrument_id: int | None = None
) -> list[Correction]:
    """Those in force that change anything between two times, by default of all instruments and signals."""
    own = [] if instrument_id is None else [corrections.c.instrument_id == instrument_id]
    return _fetch(db, _IS_IN_FORCE, _touches(start, end), *own)


def list_shifts(db: Connection, *, instrument_id: int) -> list[Correction]:
    return [each for each in list_corrections(db, instrument_id=instrument_id) if each.kind == "shift"]


def get_correction(db: Connection, *, instrument_id: int, correction_id: int) -> Correction:
    for correction in _fetch(db, corrections.c.instrument_id == instrument_id, corrections.c.id == correction_id):
        return correction
    raise NotFoundError(f"There is no correction {correction_id} of this instrument or signal.")


def cleaning_under_way(db: Connection, *, instrument_id: int, now: datetime) -> Correction | None:
    own = corrections.c.instrument_id == instrument_id
    return next(iter(_fetch(db, own, _IS_IN_FORCE, corrections.c.is_cleaning, corrections.c.end > now)), None)


def is_corrected(instrument_id: ColumnElement[int], time: ColumnElement[datetime]) -> ColumnElement[bool]:
    """Whether a correction in force covers a row's time."""
    return exists().where(corrections.c.instrument_id == instrument_id, _IS_IN_FORCE, _touches(time, time))


def was_ever_shifted_to(instrument_id: ColumnElement[int], time: ColumnElement[datetime]) -> ColumnElement[bool]:
    """Withdrawn shifts count too, because their samples are still to be removed."""
    moved_there = time.between(corrections.c.start + _SHIFT, corrections.c.end + _SHIFT)
    return exists().where(corrections.c.instrument_id == instrument_id, corrections.c.kind == "shift", moved_there)
