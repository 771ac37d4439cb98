"""Making and withdrawing corrections, and queueing whatever they outdate."""

from dataclasses import replace
from datetime import datetime

from sqlalchemy import Connection, func, insert, select, update

from plant.alarms.transitions import check_comment
from plant.audit.queries import actor_of, record
from plant.corrections.kinds import Correction, Period, check_kind, in_words, overlap
from plant.corrections.queries import get_correction, list_shifts
from plant.corrections.tables import corrections
from plant.errors import InputError
from plant.instruments.queries import Instrument
from plant.samples.horizon import has_final_samples
from plant.samples.queries import CLOCK_TOLERANCE
from plant.samples.tables import raw_records, samples
from plant.work.locks import Lock, lock
from plant.work.queries import CORRECTED, queue_span


def _checked_shift(db: Connection, instrument: Instrument, shift: Correction) -> Correction:
    """The period is narrowed to its records, so that a wide one hides nothing more where they are moved to."""
    raw = raw_records.c
    found = select(func.min(raw.time), func.max(raw.time), func.min(raw.collected_at - raw.time))
    first, last, least_age = db.execute(
        found.where(raw.instrument_id == instrument.id, raw.time.between(*shift.period))
    ).one()
    if first is None:
        raise InputError("No record has a time in this period, so there is nothing to shift.")
    if shift.shift > least_age + CLOCK_TOLERANCE:
        raise InputError("This shift would date readings later than the moment at which they were collected.")
    shift = replace(shift, start=first, end=last)
    for other in list_shifts(db, instrument_id=instrument.id):
        if overlap(other.period, shift.period) or overlap(other.corrected_period, shift.corrected_period):
            raise InputError(f"It overlaps the shift “{other.reason}”. Withdraw that one first.")
    return shift


def checked(db: Connection, *, instrument: Instrument, correction: Correction) -> Correction:
    """Return the correction as it would be stored, or raise InputError."""
    check_kind(correction, instrument.config)
    if not (reason := check_comment(correction.reason)):
        raise InputError("reason: Say why, so that whoever reads the record knows.")
    if correction.start > correction.end:
        raise InputError("The start of the period must not lie after its end.")
    correction = replace(correction, reason=reason, instrument_id=instrument.id)
    if correction.kind == "shift":
        correction = _checked_shift(db, instrument, correction)
    elif correction.kind != "exclude" and correction.end > correction.made_at:
        raise InputError(
            "The period must end in the past. Only an exclusion may cover readings that are still to come."
        )
    for start, end in correction.changed_periods:
        if has_final_samples(db, instrument_id=instrument.id, start=start, end=end):
            raise InputError("The raw records of a part of this period have been removed, so its readings are final.")
    return correction


def periods_with_readings(db: Connection, *, instrument: Instrument, correction: Correction) -> list[Period]:
    """An exclusion may reach years beyond the record, and those years need no work."""
    if correction.kind == "shift":
        return correction.changed_periods
    own = (samples.c.instrument_id == instrument.id) & samples.c.time.between(*correction.period)
    first, last = db.execute(select(func.min(samples.c.time), func.max(samples.c.time)).where(own)).one()
    return [] if first is None else [(first, last)]


def _lock(db: Connection, instrument: Instrument) -> None:
    """No job may derive with the old corrections while the change is not yet committed."""
    lock(db, Lock.SAMPLES, instrument.id)
    lock(db, Lock.RAW_RECORDS, instrument.id)


def _recompute(db: Connection, instrument: Instrument, correction: Correction) -> None:
    for start, end in periods_with_readings(db, instrument=instrument, correction=correction):
        queue_span(db, instrument_id=instrument.id, lane="history", reason=CORRECTED, start=start, end=end)


def _audit(db: Connection, instrument: Instrument, correction: Correction, setting: str) -> None:
    period = " to ".join(f"{time:%Y-%m-%dT%H:%M:%SZ}" for time in correction.period)
    words = f"{in_words(correction, instrument.config)}, {period}: {correction.reason}"
    record(db, subject=f"{instrument.config.spec.noun} {instrument.slug}", setting=setting, after=words)


def add_correction(db: Connection, *, instrument: Instrument, correction: Correction) -> Correction:
    """The same request twice, as from a double click, makes one correction."""
    _lock(db, instrument)
    correction = checked(db, instrument=instrument, correction=correction)
    values = {name: value for name, value in vars(correction).items() if name != "id"}
    alike = [corrections.c[name] == value for name, value in values.items() if name != "made_at"]
    if (correction_id := db.scalar(select(corrections.c.id).where(*alike))) is None:
        correction_id = db.scalar(insert(corrections).values(values).returning(corrections.c.id))
        _recompute(db, instrument, correction)
        _audit(db, instrument, correction, "correction made")
    return get_correction(db, instrument_id=instrument.id, correction_id=correction_id)


def withdraw_correction(db: Connection, *, instrument: Instrument, correction_id: int, now: datetime) -> None:
    _lock(db, instrument)
    correction = get_correction(db, instrument_id=instrument.id, correction_id=correction_id)
    if correction.withdrawn_at is None:
        this = update(corrections).where(corrections.c.id == correction_id)
        db.execute(this.values(withdrawn_at=now, withdrawn_by=actor_of(db)))
        _recompute(db, instrument, correction)
        _audit(db, instrument, correction, "correction withdrawn")


def move_end(db: Connection, *, instrument: Instrument, correction: Correction, end: datetime) -> None:
    _lock(db, instrument)
    db.execute(update(corrections).where(corrections.c.id == correction.id).values(end=end))
    between = replace(correction, start=min(correction.end, end), end=max(correction.end, end))
    _recompute(db, instrument, between)
    _audit(db, instrument, replace(correction, end=end), "end of a correction moved")
