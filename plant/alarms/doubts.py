"""Readings that are not believed: finding them, flagging them, sounding for them, and settling the doubt."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, Row, bindparam, case, delete, insert, select, update

from plant.alarms.points import Point, owner_of
from plant.alarms.queries import active_by_point
from plant.alarms.transitions import set_condition
from plant.alarms.window import Window
from plant.audit.queries import actor_of, record
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.instruments.queries import Instrument, list_dependents
from plant.samples.batches import Readings, to_datetime, to_datetime64
from plant.samples.held import reach_of_change
from plant.samples.horizon import is_among
from plant.samples.tables import samples, sensor_doubts
from plant.work.locks import Lock, lock
from plant.work.queries import queue_span
from science.arrays import Floats, Integers, Mask, Times
from science.doubt import Doubt, DoubtRule, find_doubts
from science.forecast import LOOK_BACK
from science.vocabulary import DOUBTED, Flag, Quality

FLAG_OF = {"dry": Flag.DRY, "frozen": Flag.FROZEN}
_MESSAGES = {
    "dry": "check the sensor. It reads almost nothing, as if it were dry",
    "frozen": "check the sensor. Its value has stopped changing",
}
DOUBTS_CHANGED = "Doubts changed"
_SCALE_WITHOUT_LIMIT_MG_L = 1000.0
_OVERLAPPING = select(sensor_doubts).where(
    sensor_doubts.c.instrument_id == bindparam("id"),
    sensor_doubts.c.start <= bindparam("end"),
    sensor_doubts.c.end.is_(None) | (sensor_doubts.c.end >= bindparam("start")),
)


def doubt_rule(config: InstrumentConfig) -> DoubtRule:
    alarm, limit_mg_l = config.alarm, config.limits_mg_l.get("total", _SCALE_WITHOUT_LIMIT_MG_L)
    return DoubtRule(limit_mg_l, alarm.count, alarm.dry_below_percent / 100, alarm.doubt_frozen)


def _flags_of(doubts: list[Doubt], totals_mg_l: Floats) -> Integers:
    flags = np.zeros(len(totals_mg_l), int)
    for doubt in doubts:
        flags[doubt.covers(totals_mg_l)] = FLAG_OF[doubt.cause]
    return flags


def with_doubts_flagged(series: Readings, config: InstrumentConfig) -> Readings:
    """For readings in time order that are not stored."""
    if not config.spec.is_sensor:
        return series
    measured, flags = np.isfinite(series.column("total_mg_l")), np.zeros(len(series), int)
    totals_mg_l = series.column("total_mg_l")[measured]
    flags[measured] = _flags_of(find_doubts(totals_mg_l, doubt_rule(config)), totals_mg_l)
    return replace(series, quality=np.where(flags, Quality.SUSPECT, series.quality)).flagged(flags)


def open_doubt(db: Connection, *, instrument_id: int) -> Row[Any] | None:
    own = select(sensor_doubts).where(sensor_doubts.c.instrument_id == instrument_id)
    newest = db.execute(own.order_by(sensor_doubts.c.start.desc()).limit(1)).first()
    return newest if newest and newest.end is None and newest.vouched_by is None else None


def _update_periods(
    db: Connection,
    instrument: Instrument,
    times: Times,
    totals_mg_l: Floats,
    known: Mask,
    first: int,
    *,
    reaches_newest: bool,
) -> tuple[list[Doubt], bool]:
    """Find the doubts from reading `first` on, and store their periods.

    Returns the unsettled ones, and whether the last goes on into later readings that were judged without it.
    """
    rule, start, end = doubt_rule(instrument.config), to_datetime(times[first]), to_datetime(times[-1])
    stored = {row.start: row for row in db.execute(_OVERLAPPING, {"id": instrument.id, "start": start, "end": end})}
    earlier = max((row for row in stored.values() if row.start < start), key=lambda row: row.start, default=None)
    carried = None
    if earlier and (rule.dry_share if earlier.cause == "dry" else rule.checks_frozen):
        carried = Doubt(earlier.cause, earlier.level_mg_l, int(np.searchsorted(times, to_datetime64(earlier.start))))

    periods, unsettled, goes_on = list[dict[str, Any]](), list[Doubt](), False
    for doubt in find_doubts(totals_mg_l, rule, first=first, known=known, carried=carried):
        began = earlier.start if earlier and carried and not periods else to_datetime(times[doubt.start])
        before, ended = stored.get(began), None if doubt.end is None else to_datetime(times[doubt.end])
        if ended is None and not reaches_newest:
            goes_on = before is None or before.level_mg_l != doubt.level or bool(before.end and before.end <= end)
            ended = before.end if before and not goes_on else end
        vouched_by = before.vouched_by if before else None
        figures = {"cause": doubt.cause, "level_mg_l": doubt.level, "vouched_by": vouched_by}
        periods.append({"instrument_id": instrument.id, "start": began, "end": ended} | figures)
        unsettled += [] if vouched_by else [doubt]
    # What a person has vouched for is kept while its readings are excluded, since the exclusion may be withdrawn.
    found = {period["start"] for period in periods}
    if outdated := [row.start for row in stored.values() if row.start in found or not (row.vouched_by and row.end)]:
        own = sensor_doubts.c.instrument_id == instrument.id
        db.execute(delete(sensor_doubts).where(own, sensor_doubts.c.start.in_(outdated)))
    if periods:
        db.execute(insert(sensor_doubts), periods)
    return unsettled, goes_on


def _set_alarm(
    db: Connection, instrument: Instrument, doubt: Doubt | None, totals_mg_l: Floats, is_fresh: bool, now: datetime
) -> None:
    holds = ((is_fresh and doubt.sounds(totals_mg_l, instrument.config.alarm.count)) or None) if doubt else False
    point, message = Point(owner_of(instrument), "check_sensor"), _MESSAGES[doubt.cause] if doubt else ""
    active = active_by_point(db, owner=point.owner.key)
    set_condition(db, point=point, holds=holds, message=message, active=active, now=now)


def check_doubts(db: Connection, *, instrument: Instrument, window: Window, now: datetime) -> tuple[Window, bool]:
    """Flag the window's doubted samples. The caller holds the SAMPLES lock.

    Returns the window with those flags, and whether the readings after it must be judged again.
    """
    trace = window.trace
    rows = np.flatnonzero(np.isfinite(trace.columns["total_mg_l"]))
    if not instrument.config.spec.is_sensor or not len(rows):
        return window, False
    times, totals_mg_l, old_flags = (
        trace.times[rows],
        trace.columns["total_mg_l"][rows],
        trace.flags[rows] & int(DOUBTED),
    )
    # A doubt ends at the first of `count` believable readings, so the search goes back that far.
    first = min(max(int(np.searchsorted(rows, window.first_changed)) - instrument.config.alarm.count, 0), len(rows) - 1)
    doubts, goes_on = _update_periods(
        db, instrument, times, totals_mg_l, old_flags != 0, first, reaches_newest=window.reaches_newest
    )
    if window.reaches_newest:
        lasting = next((doubt for doubt in doubts if doubt.end is None), None)
        _set_alarm(db, instrument, lasting, totals_mg_l, window.is_fresh, now)

    flags = np.where(np.arange(len(rows)) < first, old_flags, _flags_of(doubts, totals_mg_l))
    if not (is_changed := flags != old_flags).any():
        return window, goes_on
    for flag in np.unique(flags[is_changed]).tolist():
        _set_flag(
            db, instrument, is_among(samples.c.time, list(map(to_datetime, times[is_changed & (flags == flag)]))), flag
        )
    _pass_on(db, instrument, to_datetime(times[is_changed][0]), now, to_datetime(times[is_changed][-1]))
    all_flags = trace.flags & ~int(DOUBTED)
    all_flags[rows] |= flags.astype(all_flags.dtype)
    # A reading is judged by the believed readings before it.
    goes_on |= not window.reaches_newest and rows[is_changed][-1] >= len(trace) - LOOK_BACK
    return replace(window, trace=replace(trace, flags=all_flags)), bool(goes_on)


def _pass_on(
    db: Connection, instrument: Instrument, start: datetime, now: datetime, end: datetime | None = None
) -> None:
    """A best estimate turns to another source while this one is doubted."""
    for dependent in list_dependents(db, slug=instrument.slug):
        reach = reach_of_change(db, instrument=instrument, end=end or now, now=now)
        queue_span(db, instrument_id=dependent.id, lane="live", reason=DOUBTS_CHANGED, start=start, end=reach)


def _set_flag(db: Connection, instrument: Instrument, which: ColumnElement[bool], flag: int) -> None:
    """A reading that is believed again is good, unless it is suspect for being stuck."""
    is_stuck = samples.c.flags.bitwise_and(int(Flag.STUCK)) != 0
    quality = int(Quality.SUSPECT) if flag else case((is_stuck, int(Quality.SUSPECT)), else_=int(Quality.GOOD))
    flags = samples.c.flags.bitwise_and(~int(DOUBTED)).bitwise_or(flag)
    db.execute(
        update(samples).where(samples.c.instrument_id == instrument.id, which).values(flags=flags, quality=quality)
    )


def vouch_for_sensor(db: Connection, *, instrument: Instrument, now: datetime) -> None:
    """A person has checked, and says that the doubted readings are right. They then count like any others."""
    lock(db, Lock.SAMPLES, instrument.id)
    if (doubt := open_doubt(db, instrument_id=instrument.id)) is None:
        raise InputError(
            f"The readings of {instrument.config.name} are not in doubt; somebody may have decided already."
        )
    this = (sensor_doubts.c.instrument_id == instrument.id) & (sensor_doubts.c.start == doubt.start)
    db.execute(update(sensor_doubts).where(this).values(vouched_by=actor_of(db)))
    _set_flag(db, instrument, (samples.c.time >= doubt.start) & (samples.c.flags.bitwise_and(int(DOUBTED)) != 0), 0)
    record(db, subject=f"instrument {instrument.slug}", setting="doubted readings", after="vouched for")
    # The alarm rules run now, and not only at the next reading.
    queue_span(db, instrument_id=instrument.id, lane="live", reason="Readings vouched for", start=now, end=now)
    _pass_on(db, instrument, doubt.start, now)
