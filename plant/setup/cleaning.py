"""“I am cleaning this”: one action that shelves the alarms, excludes the readings and records the cleaning."""

from datetime import datetime, timedelta

from sqlalchemy import Connection

from plant.alarms.points import owner_of
from plant.alarms.shelving import Suppressed, list_suppressed, restore, suppress
from plant.audit.queries import actor_of
from plant.corrections.kinds import Correction
from plant.corrections.queries import cleaning_under_way, get_correction
from plant.errors import InputError
from plant.instruments.queries import Instrument
from plant.optics.cleanings import Cleaning, record_cleaning
from plant.samples.queries import CLOCK_TOLERANCE, latest_sample
from plant.setup.corrections import add_correction, move_end, withdraw_correction
from plant.work.locks import Lock, lock

USUAL_MINUTES = 15
MAX_MINUTES = 240  # a longer job is announced by shelving, where the blindness is listed
_REASON = "Being cleaned"


def _suppression(db: Connection, instrument: Instrument) -> Suppressed | None:
    return next((each for each in list_suppressed(db) if each.scope == owner_of(instrument).key), None)


def _first_unseen(db: Connection, instrument: Instrument, now: datetime) -> datetime:
    """An instrument's clock may be some minutes slow, and would date the cleaning before the click."""
    latest = latest_sample(db, instrument_id=instrument.id)
    after_latest = latest.time.replace(microsecond=0) + timedelta(seconds=1) if latest else now
    own_now = max(now, instrument.arrivals.clock_at(now))
    return min(own_now + timedelta(seconds=1), max(after_latest, now - CLOCK_TOLERANCE))


def begin_cleaning(db: Connection, *, instrument: Instrument, minutes: int, now: datetime) -> Correction:
    """During a cleaning, this sets its remaining time anew."""
    if not instrument.config.can_be_cleaned:
        raise InputError(f"{instrument.config.name} is not a sensor in the water, so it cannot be cleaned.")
    if not 1 <= minutes <= MAX_MINUTES:
        raise InputError(f"minutes: A cleaning can last from 1 to {MAX_MINUTES} minutes.")
    lock(db, Lock.SAMPLES, instrument.id)
    duration, actor = timedelta(minutes=minutes), actor_of(db)
    own_now = instrument.arrivals.clock_at(now)
    if exclusion := cleaning_under_way(db, instrument_id=instrument.id, now=own_now):
        move_end(db, instrument=instrument, correction=exclusion, end=own_now + duration)
    else:
        start = _first_unseen(db, instrument, now)
        wanted = Correction(
            kind="exclude",
            start=start,
            end=max(own_now + duration, start),
            reason=_REASON,
            is_cleaning=True,
            author=actor,
            made_at=now,
        )
        exclusion = add_correction(db, instrument=instrument, correction=wanted)
        record_cleaning(db, instrument_id=instrument.id, cleaning=Cleaning(now, "", actor), now=now)
    before = _suppression(db, instrument)
    # A longer shelving, or a time out of service, is somebody else's decision and stays.
    if before is None or before.reason == _REASON or (before.until and before.until < now + duration):
        suppress(db, target=owner_of(instrument), reason=_REASON, duration=duration, now=now)
    return get_correction(db, instrument_id=instrument.id, correction_id=exclusion.id)


def _unshelve(db: Connection, instrument: Instrument, now: datetime) -> None:
    if (shelving := _suppression(db, instrument)) and shelving.reason == _REASON:
        restore(db, scope=shelving.scope, now=now)


def finish_cleaning(db: Connection, *, instrument: Instrument, now: datetime) -> None:
    """End a cleaning before its time."""
    lock(db, Lock.SAMPLES, instrument.id)
    own_now = instrument.arrivals.clock_at(now)
    if exclusion := cleaning_under_way(db, instrument_id=instrument.id, now=own_now):
        latest = latest_sample(db, instrument_id=instrument.id)
        end = max(own_now, exclusion.start, min(latest.time, exclusion.end) if latest else own_now)
        move_end(db, instrument=instrument, correction=exclusion, end=end)
        _unshelve(db, instrument, now)


def withdraw_with_shelving(db: Connection, *, instrument: Instrument, correction_id: int, now: datetime) -> None:
    """Withdraw any correction. If it is that of a cleaning under way, the alarms are watched again too."""
    under_way = cleaning_under_way(db, instrument_id=instrument.id, now=instrument.arrivals.clock_at(now))
    withdraw_correction(db, instrument=instrument, correction_id=correction_id, now=now)
    if under_way and under_way.id == correction_id:
        _unshelve(db, instrument, now)
