"""Keeping the journal true to the stored readings, in whatever order and pieces they arrive.

A flood is taken to last through a gap in the readings. When the gap is filled, its entry is divided, shortened or
joined with another. An alarm that has sounded or has a comment is a record of what people knew, and stays as it is.
"""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, bindparam, delete, exists, insert, select

from plant.alarms.limits import limit_message, limit_rule, peak_of
from plant.alarms.points import Point, owner_of
from plant.alarms.tables import alarm_log, alarms
from plant.alarms.transitions import identity_of, revise
from plant.alarms.window import Window
from plant.instruments.queries import Instrument
from plant.samples.queries import peak_sample
from science.arrays import Floats
from science.limit_rule import LimitRule, alarm_states, episodes
from science.vocabulary import Band

# Shelving takes `announced_at` away again, but the log keeps the announcement.
_IS_FIXED = alarms.c.announced_at.is_not(None) | exists().where(
    alarm_log.c.alarm_id == alarms.c.id, (alarm_log.c.transition == "announced") | (alarm_log.c.comment != "")
)
_ENTRIES = (
    select(alarms, _IS_FIXED.label("is_fixed"))
    .where(
        alarms.c.point == bindparam("point"),
        alarms.c.raised_at <= bindparam("last"),
        alarms.c.cleared_at.is_(None) | (alarms.c.cleared_at >= bindparam("first")),
    )
    .order_by(alarms.c.raised_at)
)


@dataclass
class _Flood:
    raised_at: datetime
    cleared_at: datetime | None
    peak_mg_l: float


def _lasts_beyond(entry: Row[Any], time: datetime) -> bool:
    return entry.cleared_at is None or entry.cleared_at > time


def _is_plainly_clear(values: Floats, rule: LimitRule, first_changed: int) -> bool:
    """This spares nearly every live reading a look into the journal."""
    before = values[:first_changed][-rule.count :]
    return not (values > rule.limit).any() and bool((before < rule.clear_level).all())


class _BandJournal:
    """The entries of one limit, held against the floods that one window shows."""

    def __init__(self, db: Connection, instrument: Instrument, band: Band, window: Window, now: datetime) -> None:
        self._db, self._instrument, self._band, self._window, self._now = db, instrument, band, window, now
        self._point = Point(owner_of(instrument), "high", band)
        self._rule = limit_rule(instrument.config, instrument.config.limits_mg_l[band])
        self._values = window.values_mg_l(band, self._rule.limit)

    def _time_of(self, index: int) -> datetime:
        """As for live alarms, no time is later than now, since a logger's clock may be a little fast."""
        return min(self._window.time_of(index), self._now)

    def _may_change(self, entry: Row[Any]) -> bool:
        last_unchanged = self._time_of(max(self._window.first_changed - 1, 0))
        is_reached = entry.cleared_at is None or entry.cleared_at >= last_unchanged
        return is_reached and not entry.is_fixed and entry.limit_mg_l == self._rule.limit

    def _peak_within(self, entry: Row[Any], flood: _Flood) -> float:
        """The entry's own peak does not count if it may belong to another flood."""
        if entry.raised_at >= flood.raised_at and not (flood.cleared_at and _lasts_beyond(entry, flood.cleared_at)):
            return float(entry.peak_mg_l or 0)
        period = {"start": flood.raised_at, "end": flood.cleared_at or self._now}
        peak = peak_sample(self._db, instrument_id=self._instrument.id, band=self._band, **period)
        return (peak and peak.band_mg_l(self._band)) or 0

    def _flood(self, on: int | None, off: int | None, same: list[Row[Any]]) -> _Flood:
        """What lies outside the window is taken from the entries of the same flood."""
        start, end = self._time_of(on or 0), self._time_of(-1 if off is None else off)
        flood = _Flood(start, end, peak_of(self._values, self._rule, on or 0, off))
        if same and (on is None or on < self._window.first_changed):
            flood.raised_at = min(start, same[0].raised_at)
        if same and off is None and _lasts_beyond(same[-1], end):
            flood.cleared_at = same[-1].cleared_at
        flood.peak_mg_l = max([flood.peak_mg_l, *(self._peak_within(entry, flood) for entry in same)])
        return flood

    def _write(self, flood: _Flood, entry: Row[Any] | None) -> None:
        if entry is None:
            rule = {"limit_mg_l": self._rule.limit, "message": limit_message(self._band, self._rule)}
            self._db.execute(insert(alarms), identity_of(self._point) | rule | asdict(flood))
        elif flood != _Flood(entry.raised_at, entry.cleared_at, entry.peak_mg_l):
            revise(self._db, alarm_id=entry.id, **asdict(flood))

    def update(self) -> list[datetime]:
        """Returns the times beyond the window up to which the journal may still be wrong."""
        window, rule = self._window, self._rule
        if window.first_changed == len(window.trace) or _is_plainly_clear(self._values, rule, window.first_changed):
            return []
        first, last = self._time_of(0), self._time_of(-1)
        entries = self._db.execute(_ENTRIES, {"point": self._point.key, "first": first, "last": last}).all()
        was_on = any(
            each.raised_at <= first and _lasts_beyond(each, first) and each.limit_mg_l == rule.limit for each in entries
        )
        states = alarm_states(window.trace.seconds, self._values, rule, active=was_on)
        kept, replaced, unsure_until = set[int](), set[int](), list[datetime]()
        # The newest flood goes first, because it is the one that keeps an entry which is still active.
        for on, off in reversed(episodes(states, active=was_on)):
            if off is not None and off < window.first_changed:
                break
            start, end = self._time_of(on or 0), last if off is None else self._time_of(off)
            same = [each for each in entries if each.raised_at <= end and start <= (each.cleared_at or start)]
            free = [each for each in same if each.id not in kept]
            # Whether an alarm is active at the newest reading is for `check_limits` alone to decide.
            if off is None:
                is_undecided = window.reaches_newest and not free
            else:
                is_undecided = any(each.cleared_at is None for each in free)
            if is_undecided or not all(map(self._may_change, same)):
                kept |= {each.id for each in same}
                continue
            flood = self._flood(on, off, same)
            self._write(flood, free[-1] if free else None)
            kept |= {each.id for each in free[-1:]}
            replaced |= {each.id for each in free[:-1] if each.acknowledged_at is None}
            if off is None and flood.cleared_at == last and not window.reaches_newest:
                unsure_until.append(last)
            elif off is not None and free and _lasts_beyond(free[-1], last):
                unsure_until.append(free[-1].cleared_at)
        if joined := replaced - kept:
            self._db.execute(delete(alarms).where(alarms.c.id.in_(joined)))
        return unsure_until


def journal_past_floods(db: Connection, *, instrument: Instrument, window: Window, now: datetime) -> datetime | None:
    """Floods that new records show go into the journal, with no horn and no message.

    If a flood may go on beyond the window, returns up to when the later readings must be checked again.
    """
    journals = (_BandJournal(db, instrument, band, window, now) for band in instrument.config.limits_mg_l)
    return max((time for journal in journals for time in journal.update()), default=None)
