"""Checking an instrument's samples against its limits.

Nothing is remembered between readings but the alarms themselves: the state follows from the last run of readings
that was over or under. So late data, a recomputation, a new limit and a restart all take the same path.
"""

from datetime import datetime

import numpy as np
from sqlalchemy import Connection, insert, select

from plant.alarms.points import Point, owner_of
from plant.alarms.queries import Alarm
from plant.alarms.tables import alarms
from plant.alarms.transitions import announce, clear_alarm, identity_of, raise_alarm, revise
from plant.alarms.window import Window
from plant.instruments.config import InstrumentConfig
from plant.instruments.queries import Instrument
from plant.numbers import exact
from science.arrays import Floats
from science.limit_rule import LimitRule, alarm_states, episodes
from science.vocabulary import BANDS, Band


def limit_rule(config: InstrumentConfig, limit_mg_l: float) -> LimitRule:
    alarm = config.alarm
    return LimitRule(limit_mg_l, alarm.count, alarm.deadband_percent / 100, alarm.min_duration_s)


def _message(band: Band | None, rule: LimitRule) -> str:
    return f"{band} above {exact(rule.limit)} mg/L"


def _peak(values: Floats, rule: LimitRule, on: int, off: int | None) -> float:
    """The peak includes the readings over the limit that led up to the alarm."""
    under = np.flatnonzero(values[:on] <= rule.limit)
    during = values[under[-1] + 1 if len(under) else 0 : off]
    return float(during[np.isfinite(during)].max(initial=0))


def _follow_active(
    db: Connection, alarm: Alarm, rule: LimitRule, window: Window, values: Floats, now: datetime
) -> bool:
    """Update an active alarm from the window. Returns whether the alarm is still active."""
    seconds = window.trace.seconds
    first = min(max(window.index_after(alarm.raised_at), window.first_changed), len(values) - 1)
    if alarm.limit_mg_l != rule.limit:
        if values[-1] <= rule.limit and not alarm_states(seconds, values, rule)[-1]:
            clear_alarm(db, alarm_id=alarm.id, now=now, at=window.time_of(-1), comment="The limit was raised.")
            return False
        if not np.isnan(values[-1]):
            revise(db, alarm_id=alarm.id, limit_mg_l=rule.limit, message=_message(alarm.band, rule))
    _, off = episodes(alarm_states(seconds, values, rule, active=True, first=first), active=True)[0]
    if (peak := _peak(values, rule, first, off)) > (alarm.peak_mg_l or 0):
        revise(db, alarm_id=alarm.id, peak_mg_l=peak)
    if off is not None:
        clear_alarm(db, alarm_id=alarm.id, now=now, at=window.time_of(off))
    elif window.is_fresh and not alarm.announced_at and not alarm.suppression:
        announce(db, alarm_id=alarm.id, now=now)
    return off is None


def _raise_if_over(
    db: Connection, point: Point, rule: LimitRule, window: Window, values: Floats, now: datetime
) -> None:
    states = alarm_states(window.trace.seconds, values, rule)
    if not states[-1]:
        return
    on = episodes(states)[-1][0] or 0
    latest = select(alarms.c.cleared_at).where(alarms.c.point == point.key).order_by(alarms.c.raised_at.desc()).limit(1)
    if ended_at := db.scalar(latest):
        on = min(max(on, window.index_after(ended_at)), len(values) - 1)
    figures = {"limit_mg_l": rule.limit, "peak_mg_l": _peak(values, rule, on, None)}
    at, message = min(window.time_of(on), now), _message(point.band, rule)
    raise_alarm(db, point=point, message=message, now=now, at=at, is_news=window.is_fresh, **figures)


def check_limits(
    db: Connection,
    *,
    instrument: Instrument,
    window: Window,
    active: dict[str, Alarm],
    now: datetime,
    may_clear: bool = True,
) -> None:
    """Raise and clear the limit alarms. The window must reach the newest sample."""
    for band in BANDS:
        point, limit_mg_l = Point(owner_of(instrument), "high", band), instrument.config.limits_mg_l.get(band)
        alarm = active.get(point.key)
        if limit_mg_l is None:
            if alarm:
                clear_alarm(db, alarm_id=alarm.id, now=now, at=window.time_of(-1), comment="The limit was removed.")
            continue
        rule, values = limit_rule(instrument.config, limit_mg_l), window.values_mg_l(band)
        if alarm is None or (may_clear and not _follow_active(db, alarm, rule, window, values, now)):
            _raise_if_over(db, point, rule, window, values, now)


def journal_past_events(
    db: Connection, *, instrument: Instrument, window: Window, start: datetime, end: datetime
) -> None:
    """Events that newly arrived records show to be over go into the journal, with no horn and no message."""
    for band, limit_mg_l in instrument.config.limits_mg_l.items():
        point, rule = Point(owner_of(instrument), "high", band), limit_rule(instrument.config, limit_mg_l)
        values, new = window.values_mg_l(band), []
        found = [
            (window.time_of(on), None if off is None else window.time_of(off), _peak(values, rule, on, off))
            for on, off in episodes(alarm_states(window.trace.seconds, values, rule))
            if on is not None and window.time_of(on) <= end and (off is None or window.time_of(off) >= start)
        ]
        if not found:
            continue
        nearby = (alarms.c.raised_at <= window.time_of(-1)) & (
            alarms.c.cleared_at.is_(None) | (alarms.c.cleared_at >= found[0][0])
        )
        known = db.execute(select(alarms).where(alarms.c.point == point.key, nearby).order_by(alarms.c.raised_at)).all()
        for on_at, off_at, peak in found:
            same = next(
                (
                    row
                    for row in known
                    if row.raised_at <= (off_at or row.raised_at) and on_at <= (row.cleared_at or on_at)
                ),
                None,
            )
            if same is None and off_at:
                figures = {"raised_at": on_at, "cleared_at": off_at, "limit_mg_l": rule.limit, "peak_mg_l": peak}
                new.append(identity_of(point) | figures | {"message": _message(band, rule)})
            elif same and same.cleared_at and not same.announced_at and on_at < same.raised_at:
                # History is worked through from its end, so the start of an event can turn up in a later batch.
                revise(db, alarm_id=same.id, raised_at=on_at, peak_mg_l=max(peak, same.peak_mg_l))
        if new:
            db.execute(insert(alarms), new)
