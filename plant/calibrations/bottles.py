"""Laboratory results, and the readings that they pair with."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import ColumnElement, Connection, bindparam, delete, func, select, update
from sqlalchemy.dialects.postgresql import insert

from plant.audit.queries import actor_of, record
from plant.calibrations.response import read_conditions, response
from plant.calibrations.tables import bottle_samples
from plant.errors import InputError, NotFoundError
from plant.instruments.queries import Instrument
from plant.plain_text import is_plain_line
from plant.samples.batches import to_datetime
from plant.samples.traces import read_trace
from science.checks import SOLID_ROCK_MG_L
from science.vocabulary import Flag, Quality

MAX_NOTE_LENGTH = 200
MAX_BOTTLES = 2000
USUAL_TOLERANCE_MIN = 15.0
_CLOCK_TOLERANCE = timedelta(minutes=10)
_CLEAR_WATER_MG_L = 20.0  # smaller differences are not worth a bottle
_UNSOUND = {
    Flag.EXCLUDED: "The reading is excluded",
    Flag.STUCK: "The sensor was stuck",
    Flag.OUT_OF_RANGE: "The sensor was over range",
    Flag.WARMING_UP: "The sensor was warming up",
    Flag.UNSTEADY: "The flow was not steady",
}


@dataclass(frozen=True)
class Bottle:
    time: datetime
    ssc_mg_l: float
    note: str = ""

    def __str__(self) -> str:
        return f"{self.ssc_mg_l:.10g} mg/L at {self.time.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


@dataclass(frozen=True)
class Pair:
    id: int
    bottle: Bottle
    recorded_by: str
    is_left_out: bool
    reading_time: datetime | None
    x: float | None
    unpaired_because: str | None


_HAS_ONE_NEAR = select(func.bool_or(bottle_samples.c.ssc_mg_l.between(bindparam("low"), bindparam("high")))).where(
    bottle_samples.c.instrument_id == bindparam("id"), ~bottle_samples.c.is_left_out
)


def instrument_ids_with_bottles(db: Connection) -> set[int]:
    return set(db.scalars(select(bottle_samples.c.instrument_id).distinct()))


def lacks_bottles_near(db: Connection, *, instrument_id: int, ssc_mg_l: float) -> bool:
    """Whether the instrument has bottles, but none within a factor of two of that concentration."""
    near = {"low": ssc_mg_l / 2 - _CLEAR_WATER_MG_L, "high": 2 * ssc_mg_l + _CLEAR_WATER_MG_L}
    return db.scalar(_HAS_ONE_NEAR, near | {"id": instrument_id}) is False


def objection_to(bottle: Bottle, now: datetime) -> str | None:
    if not 0 <= bottle.ssc_mg_l <= SOLID_ROCK_MG_L:
        return f"A concentration lies between 0 and {SOLID_ROCK_MG_L:,.0f} mg/L; {bottle.ssc_mg_l:g} does not."
    if bottle.time > now + _CLOCK_TOLERANCE:
        return "The time of the sample lies in the future."
    if not is_plain_line(bottle.note, MAX_NOTE_LENGTH):
        return f"A note is one line of at most {MAX_NOTE_LENGTH} characters."
    return None


def add_bottles(db: Connection, *, instrument: Instrument, bottles: Sequence[Bottle], now: datetime) -> int:
    """Returns how many bottles were new: the same result at the same time is kept once."""
    if objection := next(filter(None, (objection_to(bottle, now) for bottle in bottles)), None):
        raise InputError(objection)
    too_many = InputError(f"An instrument can have at most {MAX_BOTTLES:,} bottle samples.")
    if len(bottles) > MAX_BOTTLES:
        raise too_many
    if not bottles:
        return 0
    rows = [vars(bottle) | {"instrument_id": instrument.id, "recorded_by": actor_of(db)} for bottle in bottles]
    with db.begin_nested():
        new = db.execute(insert(bottle_samples).values(rows).on_conflict_do_nothing().returning(bottle_samples)).all()
        count = select(func.count()).where(bottle_samples.c.instrument_id == instrument.id)
        if db.execute(count).scalar_one() > MAX_BOTTLES:
            raise too_many
    if new:
        after = str(Bottle(new[0].time, new[0].ssc_mg_l)) if len(new) == 1 else f"{len(new)} samples"
        record(db, subject=f"instrument {instrument.slug}", setting="bottle samples added", after=after)
    return len(new)


def _find(db: Connection, instrument: Instrument, bottle_id: int) -> tuple[ColumnElement[bool], Bottle, bool]:
    this = (bottle_samples.c.instrument_id == instrument.id) & (bottle_samples.c.id == bottle_id)
    row = db.execute(select(bottle_samples).where(this)).first()
    if row is None:
        raise NotFoundError("There is no such bottle sample; it may have been removed already.")
    return this, Bottle(row.time, row.ssc_mg_l), row.is_left_out


def leave_out(db: Connection, *, instrument: Instrument, bottle_id: int, is_left_out: bool) -> None:
    """Leaves a bottle out of future fits, or puts it back. A calibration that has been applied stays as it is."""
    this, bottle, was_left_out = _find(db, instrument, bottle_id)
    if was_left_out != is_left_out:
        db.execute(update(bottle_samples).where(this).values(is_left_out=is_left_out))
        setting = "bottle sample left out" if is_left_out else "bottle sample put back"
        record(db, subject=f"instrument {instrument.slug}", setting=setting, after=str(bottle))


def remove_bottle(db: Connection, *, instrument: Instrument, bottle_id: int) -> None:
    this, bottle, _ = _find(db, instrument, bottle_id)
    db.execute(delete(bottle_samples).where(this))
    record(db, subject=f"instrument {instrument.slug}", setting="bottle sample removed", before=str(bottle))


def _reading_at(
    db: Connection, instrument: Instrument, time: datetime, tolerance_min: float
) -> tuple[datetime | None, float | None, str | None]:
    """Takes the nearest reading even if it is unsound, because a sound one further off would be of other water."""
    reach, columns = timedelta(minutes=tolerance_min), ["value", "d50_um"]
    sides = [
        read_trace(db, instrument_id=instrument.id, columns=columns, start=start, end=end, limit=1, newest=is_before)
        for start, end, is_before in ((time - reach, time, True), (time, time + reach, False))
    ]
    nearest = min(filter(len, sides), key=lambda side: abs(side.seconds[0] - time.timestamp()), default=None)
    if nearest is None:
        return None, None, f"No reading within {tolerance_min:g} min"
    conditions = read_conditions(db, config=instrument.config, times=nearest.times)
    x = float(response(instrument.config, nearest.columns, conditions)[0])
    reason = next((text for flag, text in _UNSOUND.items() if nearest.flags[0] & flag), None)
    if nearest.quality[0] == Quality.OVER_RANGE:
        reason = _UNSOUND[Flag.OUT_OF_RANGE]
    elif nearest.quality[0] == Quality.INVALID or not np.isfinite(x):
        reason = reason or "The reading has no value"
    return to_datetime(nearest.times[0]), None if reason else x, reason


def list_pairs(db: Connection, *, instrument: Instrument, tolerance_min: float) -> list[Pair]:
    """Pairs every bottle with its reading, newest first."""
    own = select(bottle_samples).where(bottle_samples.c.instrument_id == instrument.id)
    return [
        Pair(
            row.id,
            Bottle(row.time, row.ssc_mg_l, row.note),
            row.recorded_by,
            row.is_left_out,
            *_reading_at(db, instrument, row.time, tolerance_min),
        )
        for row in db.execute(own.order_by(bottle_samples.c.time.desc(), bottle_samples.c.id)).all()
    ]
