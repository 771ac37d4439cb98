"""Dating live records whose instrument's clock is wrong.

Records keep their own times wherever they can. But live records that are dated before the newest one, or in the
future, would pass for history and overwrite it. Once two in a row show that, they are dated by their arrival, and the
same offset holds until the clock is right again. Their own times are stored beside them.
"""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal, TypeAlias

import numpy as np
from sqlalchemy import Connection

from ingest.layouts import LAYOUTS, VALUE
from plant.alarms.points import Point, owner_of
from plant.alarms.queries import active_by_point
from plant.instruments.arrivals import FEW_RECORDS, Arrivals, Stray, keeps_pace
from plant.instruments.queries import Instrument
from plant.samples.batches import Records, joined_records, to_datetime, to_datetime64
from plant.samples.queries import CLOCK_TOLERANCE, latest_sample
from plant.samples.raw import digests_of, load_records, stored_rows, withdraw_records
from plant.samples.redated import nearest_times, read_redated
from science.arrays import Integers, Mask, Times

_SLACK = timedelta(seconds=60)
_TICK = np.timedelta64(1, "ms")
_MAX_MOVED = 1000
_STRAYS_KEPT = 4
_SAME_VALUE = 0.1  # two exports of one sensor may round its values differently
_SAME_WATER = 0.5  # for readings of different times


# A file was `appended` to, `rewritten`, or `reread` under new settings. A new file or a post is `new`.
Delivery: TypeAlias = Literal["new", "appended", "rewritten", "reread"]


@dataclass(frozen=True)
class Dated:
    records: Records  # under their own times; the records of an earlier delivery that move come first
    times: Times  # under which they are to be stored
    arrivals: Arrivals
    vacated: Times  # the times at which those earlier records were stored


def as_dated_before(db: Connection, instrument: Instrument, records: Records, delivery: Delivery | None) -> Times:
    """A file that is read again, or its copy, must give each record the corrected time that it got at first."""
    stamps, corrected, digests = read_redated(db, instrument_id=instrument.id, records=records)
    times = records.times.copy()
    if not len(stamps):
        return times
    # Whole seconds are compared, because rows that repeat a time are moved on by milliseconds.
    by_content = dict(
        zip(zip(stamps.astype("datetime64[s]").tolist(), digests.tolist(), strict=True), corrected, strict=True)
    )
    keys = zip(records.times.astype("datetime64[s]").tolist(), digests_of(records).tolist(), strict=True)
    is_stored, is_time_taken = stored_rows(db, instrument_id=instrument.id, records=records)
    is_repeat = records.times < np.maximum.accumulate(records.times)
    for row, key in enumerate(keys):
        if key in by_content and (is_repeat[row] or not is_stored[row]):
            times[row] = by_content[key]
    is_same = times != records.times
    is_revised = np.isin(records.times, stamps) & ~is_same & ~is_stored & (is_repeat | ~is_time_taken)
    # A clock that is reset twice repeats its times too, so changed rows count only in a file that is mostly the same.
    if delivery == "reread" or (delivery == "rewritten" and is_same.sum() > is_revised.sum()):
        by_stamp = dict(zip(stamps.tolist(), corrected, strict=True))
        times[is_revised] = [by_stamp[stamp] for stamp in records.times[is_revised].tolist()]
    return times


def _is_newest_first(times: Times) -> bool:
    return bool((np.diff(times) < np.timedelta64(0)).sum() > len(times) / 2)


class _Dating:
    def __init__(
        self, db: Connection, instrument: Instrument, arrivals: Arrivals, delivery: Delivery, origin: str, now: datetime
    ) -> None:
        self._db, self._instrument, self._arrivals, self._origin, self._now = db, instrument, arrivals, origin, now
        self._delivery, self._is_appended = delivery, delivery == "appended"
        self._horizon = to_datetime64(now + CLOCK_TOLERANCE)
        self._interval = np.timedelta64(timedelta(seconds=instrument.interval_s))

    def date(self, records: Records, times: Times) -> Dated:
        """`times` differs from the records' own where they were redated before."""
        newest_two, is_unseen = self._nearest(records, self._horizon, 2), times == records.times
        times = self._with_offset(records, times)
        is_stored, _ = stored_rows(self._db, instrument_id=self._instrument.id, records=replace(records, times=times))
        rows = np.flatnonzero(is_unseen & ~is_stored)
        rows = rows[::-1] if _is_newest_first(times[rows]) else rows

        # Only the rows after the clock's last step can be live rows with wrong times.
        head, tail = self._split_at_last_step(times, rows)
        earlier = np.sort(np.concatenate([newest_two, times[head][times[head] <= self._horizon]]))
        stray, vacated = None, times[:0]
        corrects = len(tail) and self._instrument.config.alarm.clock_tolerance_min
        if corrects and self._has_stopped(times[tail], earlier):
            times[tail] = self._by_arrival(records.times[tail], earlier)
        elif corrects and self._is_stray(times[tail], earlier):
            stamps = records.times[tail]
            stray = Stray(at=self._now, first=to_datetime(stamps[0]), last=to_datetime(stamps[-1]), count=len(tail))
            before = self._stray_before(stray)
            if self._is_live(records, stray, before, times[head]):
                # The stray delivery before this one was live too, so its records are put in front and redated.
                moved = self._take_back(records, before)
                records, vacated, stray = joined_records([moved, records])[0], moved.times, None
                times, tail = np.concatenate([vacated, times]), np.append(np.arange(len(moved)), tail + len(moved))
                rows = np.append(head + len(moved), tail)
                times[tail] = self._by_arrival(records.times[tail], earlier[~np.isin(earlier, vacated)])

        arrivals = self._after(records.times[rows], times[rows], newest_two[~np.isin(newest_two, vacated)])
        if self._contradicts_newest(replace(records, times=times)[rows]):
            arrivals = arrivals.model_copy(update={"rival_at": self._now, "rival_count": arrivals.rival_count + 1})
        was_astray = self._arrivals.strays or self._arrivals.offset_s
        if was_astray and arrivals.at == self._now and not arrivals.offset_s:
            arrivals = arrivals.model_copy(update={"mixed_at": self._now})
        if stray:
            arrivals = arrivals.model_copy(update={"strays": (*arrivals.strays, stray)[-_STRAYS_KEPT:]})
        return Dated(records, times, arrivals, vacated)

    def _with_offset(self, records: Records, times: Times) -> Times:
        """The offset of a wrong clock holds for the records that carry on from the last ones, up to the present."""
        arrivals = self._arrivals
        if not (arrivals.offset_s and arrivals.newest) or (
            self._delivery == "reread" and self._origin != arrivals.origin
        ):
            return times
        shifted = records.times + np.timedelta64(timedelta(seconds=arrivals.offset_s))
        goes_on = (times == records.times) & (shifted > to_datetime64(arrivals.newest))
        goes_on &= shifted <= to_datetime64(self._now + _SLACK)
        if not self._is_appended:
            # A whole file also holds the rows from before the clock's step, and some of them have the same times.
            goes_on &= ~stored_rows(self._db, instrument_id=self._instrument.id, records=records)[0]
            if not _is_newest_first(records.times):
                goes_on[: np.flatnonzero(np.diff(records.times) < np.timedelta64(0)).max(initial=-1) + 1] = False
        return np.where(goes_on, shifted, times)

    def _contradicts_newest(self, records: Records) -> bool:
        """A second logger in the same folder would mix its readings with those of the first, and could hide a flood."""
        newest = self._arrivals.newest
        if not (newest and len(records)) or records.layout != VALUE.code or self._origin == self._arrivals.origin:
            return False
        ours, tolerance = records.words[records.times == to_datetime64(newest)], _SAME_VALUE
        if not len(ours) and self._is_appended and records.times[-1] > to_datetime64(newest) - 2 * self._interval:
            ours, tolerance = records.words[-1:], _SAME_WATER
        if not len(ours):
            return False
        groups = load_records(self._db, instrument_id=self._instrument.id, start=newest, end=newest)
        theirs = [group.payloads.view(VALUE.dtype) for group in groups if group.layout == VALUE.code]
        return bool(theirs) and not math.isclose(ours[-1].item(), theirs[0].item(), rel_tol=tolerance)

    def _nearest(self, records: Records, time: np.datetime64, count: int, *, later: bool = False) -> Times:
        return nearest_times(
            self._db,
            instrument_id=self._instrument.id,
            layout=records.layout,
            time=to_datetime(time),
            count=count,
            now=self._now,
            later=later,
        )

    def _split_at_last_step(self, times: Times, rows: Integers) -> tuple[Integers, Integers]:
        """A step of the clock shows as a time that goes back, or that leaps into the future."""
        steps = np.diff(times[rows])
        leaps = (steps > 3 * self._interval) & (times[rows][1:] > self._horizon)
        at = int(np.flatnonzero((steps < np.timedelta64(0)) | leaps).max(initial=-1)) + 1
        return rows[:at], rows[at:]

    def _has_stopped(self, times: Times, earlier: Times) -> bool:
        """A clock that has stopped gives a new reading the time of the one before."""
        last_at, interval_s = self._arrivals.at, self._instrument.interval_s
        if not (self._is_appended and last_at and len(earlier) and interval_s >= 2):
            return False
        is_due = (self._now - last_at).total_seconds() >= 0.8 * interval_s * len(times)
        return is_due and bool(earlier[-1] < times[0] <= times[-1] < earlier[-1] + 999 * _TICK)

    def _is_stray(self, times: Times, earlier: Times) -> bool:
        """One later record is not enough, since it may itself have a corrupt time."""
        is_behind: Mask = np.array([(earlier > time).sum() >= 2 for time in times[[0, -1]]])
        is_late = not self._instrument.is_current(to_datetime(times[-1]), self._now)
        return bool(times[-1] > self._horizon or is_behind[1] or (is_behind[0] and is_late))

    def _stray_before(self, stray: Stray) -> Stray | None:
        """The earlier stray delivery that this one follows."""
        for before in reversed(self._arrivals.strays):
            longest_step = max(3 * self._interval.item(), 2 * (stray.at - before.at), _SLACK)
            goes_on = timedelta() < stray.first - before.last <= longest_step
            if goes_on or self._took_the_place_of_readings(before, stray):
                return before
        return None

    def _took_the_place_of_readings(self, first: Stray, second: Stray) -> bool:
        """Two single records came just when the next two readings were due. Their times may then be anything."""
        last_at, interval_s = self._arrivals.at, self._instrument.interval_s
        if not (last_at and self._arrivals.is_live and first.count == second.count == 1):
            return False
        return all(keeps_pace(wait.total_seconds(), interval_s) for wait in (first.at - last_at, second.at - first.at))

    def _is_live(self, records: Records, stray: Stray, before: Stray | None, rightly_dated: Times) -> bool:
        """Tells a wrong clock from an archive that is being copied in, and from old rows that a logger catches up with.

        `rightly_dated` are the times of the rows that came before the stray ones in the same delivery.
        """
        arrivals, interval_s = self._arrivals, self._instrument.interval_s
        silent_s = (self._now - arrivals.at).total_seconds() if arrivals.at else np.inf
        is_ahead = bool(to_datetime64(stray.last) > self._horizon)  # no archive is dated in the future
        if len(rightly_dated):
            silent_s = min(silent_s, (self._now - to_datetime(rightly_dated.max())).total_seconds() - arrivals.lag_s)
            if silent_s < 0.6 * interval_s * stray.count and not is_ahead:
                return False  # the present has just been measured, so these rows cannot be of it

        is_overdue = silent_s > 1.2 * max(interval_s, arrivals.rhythm_s) or is_ahead
        # A backlog can come at the pace of live readings. Taken for live, its clear water would end an alarm.
        if before and self._limit_state() == "in alarm" and self._fills_gap(records, before, stray):
            return False
        if (
            before
            and is_overdue
            and keeps_pace(*(each.total_seconds() for each in (stray.last - before.last, stray.at - before.at)))
        ):
            return True
        if stray.count <= 2 and silent_s > 0.9 * interval_s and self._limit_state() == "rising":
            return True
        if before and self._took_the_place_of_readings(before, stray):
            return True
        if not (self._is_appended or is_ahead) or self._fills_gap(records, before or stray, stray):
            return False
        if not (arrivals.is_live and arrivals.origin == self._origin):
            return self._is_appended and before is not None and max(before.count, stray.count) <= FEW_RECORDS
        if (before is None and stray.count == 1) or stray.count > 2 * FEW_RECORDS + 1.5 * silent_s / interval_s:
            return False

        # Rows that come sooner than they could have been measured are believed only where that can do little harm.
        is_too_soon = silent_s < 0.6 * interval_s * (stray.count + (before.count if before else 0))
        is_mixed = arrivals.mixed_at and (self._now - arrivals.mixed_at).total_seconds() < self._instrument.patience_s
        return not is_too_soon or not (is_mixed or (before is None and self._limit_state() == "in alarm"))

    def _limit_state(self) -> Literal["clear", "rising", "in alarm"]:
        """While a flood's first readings are being counted, the horn must not wait for a second stray record."""
        instrument, newest = self._instrument, latest_sample(self._db, instrument_id=self._instrument.id)
        active, limits = active_by_point(self._db), instrument.config.limits_mg_l
        in_alarm = {band for band in limits if Point(owner_of(instrument), "high", band).key in active}
        is_current = newest and self._arrivals.is_live and instrument.is_current(newest.time, self._now)
        if is_current and any(
            (getattr(newest, f"{band}_mg_l") or 0) > limits[band] for band in limits.keys() - in_alarm
        ):
            return "rising"
        return "in alarm" if in_alarm else "clear"

    def _fills_gap(self, records: Records, first: Stray, last: Stray) -> bool:
        start, end = to_datetime64(first.first), to_datetime64(last.last)
        previous = self._nearest(records, start - 999 * _TICK, 1)
        following = self._nearest(records, start - 999 * _TICK, first.count + 1 if first is not last else 1, later=True)
        return bool(
            len(previous)
            and len(following)
            and end + 999 * _TICK < following[-1]
            and following[-1] - previous[0] > 2.5 * self._interval
        )

    def _take_back(self, like: Records, stray: Stray | None) -> Records:
        """Remove the records of an earlier stray delivery from the times that they were stored under."""
        if stray and stray.count <= _MAX_MOVED:
            for group in load_records(self._db, instrument_id=self._instrument.id, start=stray.first, end=stray.last):
                own = Records(group.layout, group.times, group.payloads.view(LAYOUTS[group.layout].dtype))
                own = own[group.collected_at == to_datetime64(stray.at)]
                if len(own) and (own.layout, own.words.shape[1:]) == (like.layout, like.words.shape[1:]):
                    withdraw_records(self._db, instrument_id=self._instrument.id, records=own)
                    return own
        return like[:0]

    def _by_arrival(self, stamps: Times, earlier: Times) -> Times:
        """The last record is dated now. None may come before a record that arrived earlier."""
        now = to_datetime64(self._now.replace(microsecond=0))
        times: Times = np.minimum(stamps + (now - stamps[-1]), now - _TICK * np.arange(len(stamps))[::-1])
        after = earlier[-1] if len(earlier) else times[0] - _TICK
        return np.asarray(np.maximum(times, after + _TICK * np.arange(1, len(stamps) + 1)))

    def _after(self, stamps: Times, times: Times, stored_newest: Times) -> Arrivals:
        is_newer = (times <= self._horizon) & (times > stored_newest[0] if len(stored_newest) else True)
        if self._arrivals.newest and self._arrivals.newest <= to_datetime(self._horizon):
            is_newer &= times > to_datetime64(self._arrivals.newest)  # which may be the time of another layout's record
        if not is_newer.any():
            return self._arrivals
        stamps, times = stamps[is_newer], times[is_newer]
        offset = (
            min(times.max(), to_datetime64(self._now)) - stamps[times.argmax()]
            if times.max() != stamps[times.argmax()]
            else np.timedelta64(0, "s")
        )
        return self._arrivals.after(
            first=to_datetime(times.min()),
            last=to_datetime(times.max()),
            origin=self._origin,
            appended_count=len(times) if self._is_appended else 0,
            patience_s=self._instrument.patience_s,
            now=self._now,
        ).model_copy(update={"offset_s": offset / np.timedelta64(1, "s")})


def date_records(
    db: Connection,
    *,
    instrument: Instrument,
    records: Records,
    arrivals: Arrivals,
    delivery: Delivery,
    origin: str,
    now: datetime,
) -> Dated:
    dating = _Dating(db, instrument, arrivals, delivery, origin, now)
    return dating.date(records, as_dated_before(db, instrument, records, delivery))
