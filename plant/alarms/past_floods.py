"""Keeping the journal true to the stored readings, in whatever order and pieces they arrive.

A flood is taken to last through a short gap in the readings. When a gap is filled, the entries are matched with the
floods again. An alarm that has sounded or has a comment is a record of what people knew, and stays as it is.
"""

from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, bindparam, delete, exists, insert, select

from plant.alarms.breaks import after_breaks, split_at_breaks
from plant.alarms.limits import limit_message, limit_rule, peak_of
from plant.alarms.points import Point, owner_of
from plant.alarms.queries import HAS_SOUNDED
from plant.alarms.tables import alarm_log, alarms
from plant.alarms.transitions import clear_alarm, identity_of, revise
from plant.alarms.window import Window, values_for_rules
from plant.instruments.queries import Instrument
from plant.samples.batches import to_datetime, to_datetime64
from plant.samples.traces import read_trace_around
from science.arrays import Floats, Integers, Times
from science.limit_rule import LimitRule, alarm_states, episodes, limit_verdicts, states_after
from science.vocabulary import Band

_FIRST_REACH = 8000  # in readings

_IS_FIXED = HAS_SOUNDED | exists().where(alarm_log.c.alarm_id == alarms.c.id, alarm_log.c.comment != "")
_ENTRIES = (
    select(alarms, _IS_FIXED.label("is_fixed"))
    .where(
        alarms.c.point == bindparam("point"),
        alarms.c.raised_at <= bindparam("last"),
        alarms.c.cleared_at.is_(None) | (alarms.c.cleared_at >= bindparam("first")),
    )
    .order_by(alarms.c.raised_at)
)


@dataclass(frozen=True)
class _Flood:
    raised_at: datetime
    cleared_at: datetime | None  # None if it lasts to the newest reading
    peak_mg_l: float

    def overlaps(self, entry: Row[Any]) -> bool:
        has_begun = self.cleared_at is None or entry.raised_at <= self.cleared_at
        return has_begun and (entry.cleared_at is None or entry.cleared_at >= self.raised_at)


def _is_plainly_clear(values: Floats, rule: LimitRule, first_changed: int) -> bool:
    """This spares nearly every live reading a look into the journal."""
    before = values[:first_changed][-rule.count :]
    return not (values > rule.limit).any() and bool((before < rule.clear_level).all())


class _BandJournal:
    """The entries of one limit, held against the floods that the stored readings show."""

    def __init__(self, db: Connection, instrument: Instrument, band: Band, window: Window, now: datetime) -> None:
        self._db, self._instrument, self._band, self._window, self._now = db, instrument, band, window, now
        self._point = Point(owner_of(instrument), "high", band)
        self._rule = limit_rule(instrument.config, instrument.config.limits_mg_l[band])
        self._last_unchanged = self._time(window.trace.times[max(window.first_changed - 1, 0)])

    def _time(self, time: np.datetime64) -> datetime:
        """As for live alarms, no time is later than now, since a logger's clock may be a little fast."""
        return min(to_datetime(time), self._now)

    def _entries(self, first: datetime, last: datetime) -> list[Row[Any]]:
        return list(self._db.execute(_ENTRIES, {"point": self._point.key, "first": first, "last": last}))

    def _may_change(self, entry: Row[Any]) -> bool:
        is_reached = entry.cleared_at is None or entry.cleared_at >= self._last_unchanged
        return is_reached and not entry.is_fixed and entry.limit_mg_l == self._rule.limit

    def _only_carries_on(self, values: Floats, entries: list[Row[Any]]) -> bool:
        """Whether the newest readings neither start nor end a flood. `check_limits` has then done all."""
        window, first = self._window, self._time(self._window.trace.times[0])
        was_on = any(each.raised_at <= first and (each.cleared_at or self._now) > first for each in entries)
        states = np.append(was_on, alarm_states(window.trace.seconds, values, self._rule, active=was_on))
        is_settled = states[-1] == any(each.cleared_at is None for each in entries)
        has_news = np.diff(states[window.first_changed :]).any() or (window.breaks >= window.first_changed).any()
        return is_settled and not has_news

    def _flood(self, times: Times, values: Floats, breaks: Integers, on: int, off: int | None) -> _Flood:
        peak_mg_l = peak_of(values, self._rule, on, None if off is None else off + 1, breaks)
        return _Flood(self._time(times[on]), None if off is None else self._time(times[off]), peak_mg_l)

    def _whole_floods(self, first: datetime, last: datetime) -> tuple[list[_Flood], datetime]:
        """Return the floods that touch a period, and the time of the last reading that was looked at.

        The readings are followed to clear water on both sides, so the result depends on no entry of the journal.
        """
        trace, rule, reach = self._window.trace, self._rule, _FIRST_REACH
        start, end = to_datetime64(first), to_datetime64(last)
        read = partial(read_trace_around, self._db, instrument_id=self._instrument.id, columns=[f"{self._band}_mg_l"])
        has_oldest, has_newest = False, self._window.reaches_newest
        while True:
            values = values_for_rules(trace, self._band, rule.limit)
            verdicts = limit_verdicts(trace.seconds, values, rule)
            clear = trace.times[verdicts < 0]
            earlier, later = clear[clear < start], clear[clear >= end]
            if (has_oldest or len(earlier)) and (has_newest or len(later)):
                break
            trace = read(period=(first, last), before=reach, after=reach)
            has_oldest, has_newest = (trace.times <= start).sum() < reach, (trace.times > end).sum() < reach
            reach *= 8
        times, breaks = trace.times, after_breaks(self._instrument, trace.seconds)
        floods = [
            self._flood(times, values, breaks, *part)
            for on, off in episodes(states_after(verdicts))
            if on is not None and (times[on] > earlier[-1:]).all() and (times[on] < later[:1]).all()
            for part in split_at_breaks(on, off, values, rule.limit, breaks)
        ]
        return floods, self._time(later[0] if len(later) else times[-1])

    def _write(self, flood: _Flood, entry: Row[Any] | None) -> None:
        if entry is None:
            rule = {"limit_mg_l": self._rule.limit, "message": limit_message(self._band, self._rule)}
            self._db.execute(insert(alarms), identity_of(self._point) | rule | asdict(flood))
        elif flood != _Flood(entry.raised_at, entry.cleared_at, entry.peak_mg_l):
            if entry.cleared_at is None and flood.cleared_at:
                clear_alarm(self._db, alarm_id=entry.id, now=self._now)
            revise(self._db, alarm_id=entry.id, **asdict(flood))

    def update(self) -> None:
        window = self._window
        values = window.values_mg_l(self._band, self._rule.limit)
        if _is_plainly_clear(values, self._rule, window.first_changed):
            return
        first, last = window.time_of(window.first_changed), window.time_of(-1)
        entries = self._entries(window.time_of(0), last)
        if window.reaches_newest and self._only_carries_on(values, entries):
            return
        for entry in filter(self._may_change, entries):
            first, last = min(first, entry.raised_at), max(last, entry.cleared_at or self._now)
        floods, last = self._whole_floods(first, last)
        self._match(floods, self._entries(min([first, *(each.raised_at for each in floods)]), last), last)

    def _match(self, floods: list[_Flood], entries: list[Row[Any]], last: datetime) -> None:
        kept = set[int]()
        # The newest flood goes first, because it is the one that keeps an entry which is still active.
        for flood in reversed(floods):
            same = list(filter(flood.overlaps, entries))
            free = [each for each in same if each.id not in kept]
            is_active = any(each.cleared_at is None for each in free)
            # Where `check_limits` has seen the newest readings, it alone decides whether the alarm is active.
            is_disputed = self._window.reaches_newest and (is_active if flood.cleared_at else not free)
            if is_disputed or not all(map(self._may_change, same)):
                kept |= {each.id for each in same}
                continue
            cleared_at = flood.cleared_at or (None if is_active else last)
            self._write(replace(flood, cleared_at=cleared_at), free[-1] if free else None)
            kept |= {each.id for each in free[-1:]}
        ended = (each for each in entries if each.cleared_at and not each.acknowledged_at and self._may_change(each))
        if without_flood := {each.id for each in ended} - kept:
            self._db.execute(delete(alarms).where(alarms.c.id.in_(without_flood)))


def journal_past_floods(db: Connection, *, instrument: Instrument, window: Window, now: datetime) -> None:
    """Floods that new records show go into the journal, with no horn and no message."""
    if window.first_changed < len(window.trace):
        for band in instrument.config.limits_mg_l:
            _BandJournal(db, instrument, band, window, now).update()
