"""Floods that were over before their readings arrived: all go into the journal, and a recent one is announced."""

from datetime import datetime, timedelta

from sqlalchemy import ARRAY, Connection, Text, any_, bindparam, insert, select

from plant.alarms.limits import limit_message, limit_rule, peak_of
from plant.alarms.points import Point, owner_of
from plant.alarms.tables import alarms
from plant.alarms.transitions import identity_of, revise, sound_afresh
from plant.alarms.window import Window
from plant.instruments.queries import Instrument
from science.limit_rule import alarm_states, episodes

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
    if window.is_fresh and end >= newest:
        # A first file may hold any amount of history.
        starts.append(window.time_of(window.first_changed - 1) if window.first_changed else newest - _FIRST_FILE_NEWS)
    if arrivals.unseen and start <= arrivals.unseen[1] and end >= arrivals.unseen[0]:
        starts.append(arrivals.unseen[0])  # a backlog can come in several pieces, and in any order
    if instrument.config.is_entered_by_hand:
        starts.append(start)  # a laboratory may finish a muddy sample later than a clear one
    hours = instrument.config.alarm.report_passed_h
    return max(min(starts), now - timedelta(hours=hours, seconds=arrivals.lag_s)) if starts and hours else None


def journal_past_events(
    db: Connection, *, instrument: Instrument, window: Window, start: datetime, end: datetime, now: datetime
) -> None:
    """Events that new records show to be over go into the journal, with no horn and no message."""

    def time_of(index: int) -> datetime:
        return min(window.time_of(index), now)  # as for live alarms, since a logger's clock may be a little fast

    for band, limit_mg_l in instrument.config.limits_mg_l.items():
        point, rule = Point(owner_of(instrument), "high", band), limit_rule(instrument.config, limit_mg_l)
        values, new = window.values_mg_l(band, limit_mg_l), []
        found = [
            (time_of(on), None if off is None else time_of(off), peak_of(values, rule, on, off))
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
                new.append(identity_of(point) | figures | {"message": limit_message(band, rule)})
            elif same and same.cleared_at and not same.announced_at and on_at < same.raised_at:
                # History is worked through from its end, so the start of an event can turn up in a later batch.
                revise(db, alarm_id=same.id, raised_at=on_at, peak_mg_l=max(peak, same.peak_mg_l))
        if new:
            db.execute(insert(alarms), new)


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
