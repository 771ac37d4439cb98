"""Checking an instrument's samples against its limits.

Nothing is remembered between readings but the alarms themselves: the state follows from the last run of readings
that was over or under. So late data, a recomputation, a new limit and a restart all take the same path.
"""

from datetime import datetime

import numpy as np
from sqlalchemy import Connection, select

from plant.alarms.breaks import split_at_breaks
from plant.alarms.points import Point, owner_of
from plant.alarms.queries import Alarm, has_sounded
from plant.alarms.sources import rival_files_in_words
from plant.alarms.tables import alarms
from plant.alarms.transitions import announce, clear_alarm, raise_alarm, revise, sound_afresh
from plant.alarms.window import Window
from plant.alarms.witnesses import witness_of_clear_water
from plant.instruments.config import InstrumentConfig
from plant.instruments.queries import Instrument
from plant.numbers import exact
from science.arrays import Floats, Integers, Mask
from science.limit_rule import LimitRule, alarm_states, episodes
from science.vocabulary import BANDS, Band, Flag


def limit_rule(config: InstrumentConfig, limit_mg_l: float) -> LimitRule:
    alarm = config.alarm
    return LimitRule(limit_mg_l, alarm.count, alarm.deadband_percent / 100, alarm.min_duration_s, alarm.by_mean)


def limit_message(band: Band | None, rule: LimitRule) -> str:
    return f"{band} above {exact(rule.limit)} mg/L"


def peak_of(values: Floats, rule: LimitRule, on: int, off: int | None, breaks: Integers | None = None) -> float:
    """The peak includes the readings over the limit that led up to the alarm, unless a break lies in between."""
    starts = np.append(np.flatnonzero(values[:on] <= rule.limit) + 1, () if breaks is None else breaks[breaks <= on])
    during = values[int(starts.max(initial=0)) : off]
    return float(during[np.isfinite(during)].max(initial=0))


def _end_of_announced(
    db: Connection, alarm: Alarm, window: Window, values: Floats, states: Mask, rule: LimitRule, now: datetime
) -> int | None:
    """People act on the end of an alarm that they have heard, so it ends only if the water is clear now."""
    on, off = episodes(states, active=True)[-1]
    if off is None and on is not None and on >= window.first_changed:
        comment = "Late readings show that the water cleared, and then rose again."
        sound_afresh(db, alarm_id=alarm.id, transition="sounded_again", now=now, comment=comment)
    present = values[~np.isnan(values)]
    return off if window.is_current and len(present) and present[-1] <= rule.limit else None


def _follow_active(
    db: Connection, alarm: Alarm, rule: LimitRule, window: Window, values: Floats, now: datetime
) -> bool:
    """Update an active alarm from the window. Returns whether the alarm is still active."""
    seconds = window.trace.seconds
    raised = min(window.index_after(alarm.raised_at), len(values) - 1)
    first = min(max(raised, window.first_changed), len(values) - 1)
    break_began = window.time_of(window.breaks[-1] - 1) if len(window.breaks) else None
    if break_began and alarm.raised_at <= break_began <= now and not has_sounded(db, alarm_id=alarm.id):
        # Nobody has heard of this flood, and it is too old to be news. A flood of today gets an alarm of its own.
        clear_alarm(db, alarm_id=alarm.id, now=now, at=break_began)
        return False
    if alarm.limit_mg_l != rule.limit:
        if values[-1] <= rule.limit and not alarm_states(seconds, values, rule)[-1]:
            clear_alarm(db, alarm_id=alarm.id, now=now, at=window.time_of(-1), comment="The limit was raised.")
            return False
        if not np.isnan(values[-1]):
            revise(db, alarm_id=alarm.id, limit_mg_l=rule.limit, message=limit_message(alarm.band, rule))
    if alarm.announced_at:
        off = _end_of_announced(
            db, alarm, window, values, alarm_states(seconds, values, rule, active=True, first=raised), rule, now
        )
    else:
        _, off = episodes(alarm_states(seconds, values, rule, active=True, first=first), active=True)[0]
    if off is not None and off >= window.first_unconfirmed:
        off = None
    if (peak := peak_of(values, rule, first, off, window.breaks)) > (alarm.peak_mg_l or 0):
        revise(db, alarm_id=alarm.id, peak_mg_l=peak)
    if off is not None:
        clear_alarm(db, alarm_id=alarm.id, now=now, at=window.time_of(off))
    elif window.is_fresh and not alarm.announced_at and not alarm.suppression:
        announce(db, alarm_id=alarm.id, now=now)
    return off is None


def _raise_if_over(
    db: Connection, point: Point, rule: LimitRule, window: Window, values: Floats, now: datetime
) -> None:
    seconds = window.trace.seconds
    states = alarm_states(seconds, values, rule)
    if not states[-1]:
        return
    *_, (on, off) = split_at_breaks(episodes(states)[-1][0] or 0, None, values, rule.limit, window.breaks)
    if off is not None:
        return
    latest = select(alarms.c.cleared_at).where(alarms.c.point == point.key).order_by(alarms.c.raised_at.desc()).limit(1)
    if ended_at := db.scalar(latest):
        after = window.index_after(ended_at)
        # If the clear water after a flood is excluded, the instrument is blind. The flood has not come back.
        if (window.trace.flags[after:] & Flag.EXCLUDED).any() and not alarm_states(
            seconds[after:], values[after:], rule
        )[-1]:
            return
        on = min(max(on, after), len(values) - 1)
    figures = {"limit_mg_l": rule.limit, "peak_mg_l": peak_of(values, rule, on, None, window.breaks)}
    at, message = min(window.time_of(on), now), limit_message(point.band, rule)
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
        rule, values = limit_rule(instrument.config, limit_mg_l), window.values_mg_l(band, limit_mg_l)
        is_in_doubt = Point(point.owner, "check_sensor").key in active
        if is_in_doubt and (
            witness := witness_of_clear_water(db, instrument=instrument, band=band, rule=rule, now=now)
        ):
            if alarm:
                clear_alarm(db, alarm_id=alarm.id, now=now, comment=f"{witness.config.name} sees clear water.")
        elif alarm is None or (
            may_clear
            and not rival_files_in_words(instrument)
            and not _follow_active(db, alarm, rule, window, values, now)
        ):
            _raise_if_over(db, point, rule, window, values, now)
