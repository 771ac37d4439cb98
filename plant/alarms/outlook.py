"""Early warnings, and the expected end of a limit alarm.

Both keep an `outlook` on their alarm: its `text`, `expected_at`, the projection's `points` as pairs of time and mg/L,
and `stale_at`, when it is withdrawn unless a reading has renewed it. A warning also has its `record`, in words.
"""

from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from sqlalchemy import Connection

from plant.alarms.limits import limit_rule
from plant.alarms.points import Point, owner_of
from plant.alarms.queries import Alarm, active_by_point, fetch_alarms, get_alarm, select_alarms
from plant.alarms.tables import alarms
from plant.alarms.transitions import clear_alarm, raise_alarm, revise
from plant.alarms.warning_record import read_warning_record
from plant.alarms.window import Window
from plant.instruments.queries import Instrument
from plant.numbers import to_figures
from plant.site.queries import get_site
from plant.work.locks import Lock, lock
from science.arrays import Floats
from science.forecast import expected_at_limit_s, expected_under_limit_s, recession_curve
from science.limit_rule import alarm_states
from science.vocabulary import BANDS, Band

_CURVE_POINTS = 12


def _rounding_s(left_s: float) -> int:
    """A distant forecast is less certain, so its time is rounded more coarsely."""
    return 60 if left_s < 900 else 300 if left_s < 3600 else 600 if left_s < 6 * 3600 else 3600


def _warning_message(band: Band | None, left_s: float) -> str:
    minutes = round(left_s / _rounding_s(left_s)) * _rounding_s(left_s) // 60
    if minutes < 1:
        return f"{band} is about to reach its limit"
    return f"{band} will reach its limit in about {f'{minutes} min' if minutes < 120 else f'{minutes / 60:.0f} h'}"


def _stamp(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"


def _outlook(
    db: Connection, instrument: Instrument, words: str, from_s: float, at_s: float, curve: Floats
) -> dict[str, Any]:
    zone, step_s = get_site(db).zone, _rounding_s(at_s - from_s)
    at = datetime.fromtimestamp(at_s, zone)
    at += timedelta(seconds=step_s / 2)
    at -= timedelta(seconds=(at.minute * 60 + at.second) % step_s)
    day = "" if at.date() == datetime.fromtimestamp(from_s, zone).date() else f" on {at.day} {at:%b}"
    times = np.linspace(from_s, at_s, len(curve))
    return {
        "text": f"expected {words} at about {at:%H:%M}{day}",
        "expected_at": _stamp(at_s),
        "points": [[_stamp(time), to_figures(value, 6)] for time, value in zip(times, curve, strict=True)],
        "stale_at": _stamp(from_s + instrument.stale_after_s),
    }


def _all_clear(db: Connection, instrument: Instrument, window: Window, band: Band) -> dict[str, Any] | None:
    limit = instrument.config.limits_mg_l.get(band)
    if limit is None or not window.is_fresh:
        return None
    seconds, values = window.trace.seconds, window.values_mg_l(band, limit)
    if np.isnan(at_s := expected_under_limit_s(seconds, values, limit)[-1]):
        return None
    curve = recession_curve(values[-1], limit, _CURVE_POINTS)
    return _outlook(db, instrument, "below the limit", seconds[-1], at_s, curve)


def _warning(db: Connection, instrument: Instrument, window: Window, band: Band) -> dict[str, Any] | None:
    config = instrument.config
    limit = config.limits_mg_l.get(band)
    if limit is None or not window.is_fresh:
        return None
    seconds, values = window.trace.seconds, window.values_mg_l(band, limit)
    alarmed = alarm_states(seconds, values, limit_rule(config, limit))
    at_s = expected_at_limit_s(seconds, values, alarmed, limit, 60 * config.alarm.warning_horizon_min)[-1]
    if np.isnan(at_s):
        return None
    last = np.flatnonzero(np.isfinite(values))[-1]
    at_s = seconds[last] if values[last] > limit else max(at_s, seconds[last])
    # Once the expected time has come, there is no line left to draw.
    curve = np.array([values[last], limit] if at_s > seconds[last] else [])
    return _outlook(db, instrument, "at the limit", seconds[last], at_s, curve)


def _seconds_until(outlook: dict[str, Any], key: str, now: datetime) -> float:
    return (datetime.fromisoformat(outlook[key]) - now).total_seconds()


def check_outlooks(db: Connection, *, instrument: Instrument, window: Window, now: datetime) -> None:
    """Call this after `check_limits`, with a window that reaches the newest sample."""
    owner = owner_of(instrument)
    active = active_by_point(db, owner=owner.key)
    for band in BANDS:
        high, point = active.get(Point(owner, "high", band).key), Point(owner, "early_warning", band)
        if high and (outlook := _all_clear(db, instrument, window, band)) != high.outlook:
            revise(db, alarm_id=high.id, outlook=outlook)

        warning, outlook = active.get(point.key), None if high else _warning(db, instrument, window, band)
        if outlook is None or _seconds_until(outlook, "stale_at", now) < 0:
            if warning:
                clear_alarm(db, alarm_id=warning.id, now=now, comment="The limit alarm followed." if high else "")
            continue
        message = _warning_message(band, _seconds_until(outlook, "expected_at", now))
        record = (warning.outlook or {}).get("record") if warning else None
        outlook["record"] = record or str(read_warning_record(db, instrument=instrument, band=band, now=now))
        figures: dict[str, Any] = {"outlook": outlook, "limit_mg_l": instrument.config.limits_mg_l[band]}
        if warning:
            revise(db, alarm_id=warning.id, message=message, **figures)
        else:
            at = min(window.time_of(-1), now)
            raise_alarm(db, point=point, message=message, now=now, at=at, **figures)


def _with_outlook(db: Connection) -> list[Alarm]:
    return fetch_alarms(db, select_alarms(alarms.c.cleared_at.is_(None), alarms.c.outlook.is_not(None)))


def age_outlooks(db: Connection, *, now: datetime) -> None:
    """Between readings, count warnings down, and withdraw the outlooks that no reading has renewed."""
    for found in _with_outlook(db):
        lock(db, Lock.ALARMS, 0)
        alarm = get_alarm(db, alarm_id=found.id)
        if alarm.outlook is None:
            continue
        is_stale = _seconds_until(alarm.outlook, "stale_at", now) < 0
        message = _warning_message(alarm.band, _seconds_until(alarm.outlook, "expected_at", now))
        if alarm.kind != "early_warning":
            if is_stale:
                revise(db, alarm_id=alarm.id, outlook=None)
        elif is_stale:
            clear_alarm(db, alarm_id=alarm.id, now=now, comment="No fresh readings.")
        elif message != alarm.message:
            revise(db, alarm_id=alarm.id, message=message)


def current_outlooks(db: Connection, *, instrument: Instrument, now: datetime) -> dict[Band, dict[str, Any]]:
    """Return the outlooks that are fresh and have a projection to draw, by band."""
    return {
        alarm.band: alarm.outlook
        for alarm in active_by_point(db, owner=owner_of(instrument).key).values()
        if alarm.band and alarm.outlook and alarm.outlook.get("points")
        if _seconds_until(alarm.outlook, "stale_at", now) >= 0
    }
