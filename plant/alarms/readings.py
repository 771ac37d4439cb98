"""Everything that is checked when an instrument's samples change. The caller holds the SAMPLES lock."""

from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from plant.alarms.doubts import DOUBTS_CHANGED, check_doubts
from plant.alarms.late_events import report_passed_floods
from plant.alarms.limits import check_limits
from plant.alarms.outlook import check_outlooks
from plant.alarms.past_floods import journal_past_floods
from plant.alarms.points import Point, owner_of
from plant.alarms.queries import Alarm, active_by_point
from plant.alarms.transitions import set_condition
from plant.alarms.window import Window, read_window
from plant.corrections.queries import list_corrections_between
from plant.database.savepoint import savepoint
from plant.instruments.queries import Instrument
from plant.optics.cleanings import needs_cleaning
from plant.samples.queries import latest_sample
from plant.samples.shifting import is_within
from plant.work.queries import NEW_RECORDS, queue_span
from science.arrays import Mask
from science.blindness import verdict
from science.fouling import CLEANING_INDEX
from science.vocabulary import Flag, Quality

LOW_TANK_PERCENT = 20.0
_REFILLED_PERCENT = LOW_TANK_PERCENT + 5
_CLEAN_INDEX = 0.9 * CLEANING_INDEX


def _is_fouled(db: Connection, instrument: Instrument, window: Window) -> bool | None:
    index = window.trace.columns["fouling_index"]
    fouled = verdict(index >= CLEANING_INDEX, index < _CLEAN_INDEX, instrument.config.alarm.count)
    latest = latest_sample(db, instrument_id=instrument.id) if fouled else None
    return needs_cleaning(db, instrument=instrument, sample=latest) if latest else fouled


def _is_of_a_cleaning(db: Connection, instrument: Instrument, window: Window) -> Mask:
    """The alarms are shelved for a cleaning. Its excluded readings must not sound the moment that it ends."""
    found = np.zeros(len(window.trace), bool)
    if (window.trace.flags[-instrument.config.alarm.count :] & Flag.EXCLUDED).any():
        for each in list_corrections_between(
            db, instrument_id=instrument.id, start=window.time_of(0), end=window.time_of(-1)
        ):
            found |= each.is_cleaning & is_within(window.trace.times, each.period)
    return found


def _why_no_value(instrument: Instrument, flags: Flag) -> str:
    if Flag.EXCLUDED in flags:
        return "its readings are excluded, so the water is not watched"
    if Flag.INPUT_MISSING in flags and instrument.config.dilution_signal:
        return "its dilution factor is unknown, so its records give no value"
    return "its records give no usable value"


def _check_instrument_faults(
    db: Connection, instrument: Instrument, window: Window, active: dict[str, Alarm], now: datetime
) -> None:
    count, tank = instrument.config.alarm.count, window.trace.columns["tank_percent"]
    measured = np.isfinite(window.trace.columns["total_mg_l"])
    over_range = window.trace.quality == Quality.OVER_RANGE
    # Any run of samples without a value is an alarm. If one of them is over range, the alarm must say so.
    unsteady = window.trace.flags & int(Flag.UNSTEADY) != 0  # a pressure gauge pauses at every change of load
    blind = verdict(~measured & ~unsteady & ~_is_of_a_cleaning(db, instrument, window), measured, count)
    is_opaque = bool(over_range[-count:].any())
    # Water at the top of a sensor's range takes it in and out of that range.
    is_often_opaque = over_range[-1] and over_range[-2 * count :].sum() >= count
    conditions = {
        "over_range": (
            bool(is_often_opaque) or (blind and (is_opaque or None)),
            "over range: more sediment than it can measure",
        ),
        "no_value": (blind and (not is_opaque or None), _why_no_value(instrument, Flag(int(window.trace.flags[-1])))),
        "low_tank": (verdict(tank < LOW_TANK_PERCENT, tank >= _REFILLED_PERCENT, count), "refill the clean-water tank"),
        "fouled": (_is_fouled(db, instrument, window), "clean the windows"),
    }
    for kind, (holds, message) in conditions.items():
        holds = None if holds and not window.is_fresh else holds
        set_condition(db, point=Point(owner_of(instrument), kind), holds=holds, message=message, active=active, now=now)


def check_readings(
    db: Connection,
    *,
    instrument: Instrument,
    start: datetime,
    end: datetime,
    are_new: bool,
    now: datetime,
    are_final: bool = False,
) -> None:
    """The samples from `start` to `end` have changed, through new records or through recomputation.

    Final samples come from Siltwatch's own files, and bring their doubts with them.
    """
    if instrument.config.spec.is_signal:
        return
    owner = owner_of(instrument).key
    window = read_window(db, instrument=instrument, start=start, end=end, now=now)
    doubt_goes_on = False
    if window and not are_final:
        window, doubt_goes_on = check_doubts(db, instrument=instrument, window=window, now=now)
    if window and window.reaches_newest:
        active = active_by_point(db, owner=owner)
        _check_instrument_faults(db, instrument, window, active, now)
        # While a wrong clock keeps an alarm going, the older timely readings must not end it.
        newest = window.time_of(-1)
        may_clear = not any(alarm.kind == "high" and alarm.raised_at > newest for alarm in active.values())
        check_limits(db, instrument=instrument, window=window, active=active, now=now, may_clear=may_clear)
        with savepoint(db, f"Forecasting for {instrument.slug}"):
            check_outlooks(db, instrument=instrument, window=window, now=now)
    if window and are_new:
        journal_past_floods(db, instrument=instrument, window=window, now=now)
        report_passed_floods(db, instrument=instrument, window=window, start=start, end=end, now=now)
    if window and doubt_goes_on:
        # History is evaluated from its end, so the readings after the window were judged without knowing this one.
        last, reason = window.time_of(-1), NEW_RECORDS if are_new else DOUBTS_CHANGED
        queue_span(db, instrument_id=instrument.id, lane="history", reason=reason, start=last, end=last)

    # A clock that runs ahead must not hide a flood, so readings dated ahead count once no timely ones arrive.
    if are_new and end > now and not (window and window.is_fresh):
        ahead = read_window(db, instrument=instrument, start=start, end=end, now=now, future=True)
        if ahead:
            check_limits(db, instrument=instrument, window=ahead, active=active_by_point(db, owner=owner), now=now)
