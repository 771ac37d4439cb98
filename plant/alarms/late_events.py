"""Announcing a flood that was over before its readings arrived, if it was a recent one."""

from datetime import datetime, timedelta

from sqlalchemy import ARRAY, Connection, Text, any_, bindparam, select

from plant.alarms.points import Point, owner_of
from plant.alarms.tables import alarms
from plant.alarms.transitions import sound_afresh
from plant.alarms.window import Window
from plant.instruments.queries import Instrument

_FIRST_FILE_NEWS = timedelta(hours=1)
_MAX_FLOOD = timedelta(days=7)  # this bounds a search that runs at every reading
_ACTIVE = select(alarms.c.id).where(alarms.c.point == bindparam("point"), alarms.c.cleared_at.is_(None))
_UNHEARD = (
    select(alarms.c.point, alarms.c.id)
    .where(
        alarms.c.point == any_(bindparam("points", type_=ARRAY(Text))),
        alarms.c.cleared_at > bindparam("since"),
        alarms.c.announced_at.is_(None),
        alarms.c.raised_at > bindparam("earliest"),
    )
    .order_by(alarms.c.peak_mg_l.desc())
)


def _unseen_since(
    instrument: Instrument, window: Window, start: datetime, end: datetime, now: datetime
) -> datetime | None:
    """From when on nobody could see the water, if the changed readings close a gap that has only just ended."""
    arrivals, newest, starts = instrument.arrivals, window.time_of(-1), []
    hours = instrument.config.alarm.report_passed_h
    if window.is_fresh and end >= newest:
        # A first file may hold any amount of history. A long one comes in pieces, of which this may be the last.
        before = window.time_of(window.first_changed - 1) if window.first_changed else newest - _FIRST_FILE_NEWS
        if before < instrument.created_at - timedelta(hours=hours):
            before = min(newest, instrument.created_at) - _FIRST_FILE_NEWS
        starts.append(before)
    if arrivals.unseen and start <= arrivals.unseen[1] and end >= arrivals.unseen[0]:
        starts.append(arrivals.unseen[0])  # a backlog can come in several pieces, and in any order
    if instrument.config.is_entered_by_hand:
        starts.append(start)  # a laboratory may finish a muddy sample later than a clear one
    return max(min(starts), now - timedelta(hours=hours, seconds=arrivals.lag_s)) if starts and hours else None


def report_passed_floods(
    db: Connection, *, instrument: Instrument, window: Window, start: datetime, end: datetime, now: datetime
) -> None:
    """Sound for the highest flood that began and ended unseen, unless the horn is to sound for a newer one."""
    if (since := _unseen_since(instrument, window, start, end, now)) is None:
        return
    points = [Point(owner_of(instrument), "high", band).key for band in instrument.config.limits_mg_l]
    unheard = db.execute(_UNHEARD, {"points": points, "since": since, "earliest": since - _MAX_FLOOD}).all()
    for point in points:
        highest = next((row.id for row in unheard if row.point == point), None)
        if highest and not db.scalar(_ACTIVE, {"point": point}):
            sound_afresh(db, alarm_id=highest, transition="announced", now=now)
