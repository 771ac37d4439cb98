"""An instrument's local clock as UTC, through both changes of summer time."""

from datetime import datetime, timedelta, tzinfo
from typing import Any

import numpy as np

from science.arrays import Integers, Mask, Times

DAY_US = 86_400_000_000
_MICROSECOND = timedelta(microseconds=1)
_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001 - a reading of a local clock
_KNOWN_DAYS = (-700_000, 2_900_000)  # within the years that datetime can hold


def to_utc(local: Times, zone: tzinfo, state: dict[str, Any] | None = None) -> tuple[Times, dict[str, Any]]:
    """Convert local times, in the order recorded. Also return the JSON state to pass with the next times.

    The hour that repeats in autumn is in its second pass once the clock has stepped back. A time that spring skips is
    taken as from a clock not yet put forward. NaT stays NaT.
    """
    state = state or {}
    result = local.astype("datetime64[us]")
    known = ~np.isnat(result)
    local_us = result[known].astype(np.int64)
    if not len(local_us):
        return result, state
    before_us, after_us = _offsets_us(local_us, zone)
    history = state.get("recent_us", [])
    utc_us = np.concatenate([np.array(history, np.int64), local_us - before_us])
    for row in np.flatnonzero(before_us > after_us):
        at, shift_us = row + len(history), int(before_us[row] - after_us[row])
        if _is_second_pass(int(utc_us[at]), shift_us, utc_us[max(at - 2, 0) : at].tolist()):
            utc_us[at] += shift_us
    result[known] = utc_us[len(history) :].astype("datetime64[us]")
    return result, {"recent_us": utc_us[-2:].tolist()}


def is_skipped(local: Times, zone: tzinfo) -> Mask:
    """Mark the times that the zone leaves out in spring. They show that the clock ignores summer time."""
    before_us, after_us = _offsets_us(local.astype("datetime64[us]").astype(np.int64), zone)
    return before_us < after_us


def _is_second_pass(first_us: int, shift_us: int, recent_us: list[int]) -> bool:
    if not recent_us:
        return False
    last_us = recent_us[-1]
    step_us = last_us - recent_us[0] if len(recent_us) > 1 else shift_us
    if step_us < 0:  # newest first
        return first_us + shift_us < last_us or (first_us + shift_us == last_us and -step_us < shift_us)
    if first_us == last_us:  # an hourly logger's second pass, or a faster one's repeated stamp
        return step_us >= shift_us
    return first_us < last_us


def _offsets_us(local_us: Integers, zone: tzinfo) -> tuple[Integers, Integers]:
    """Return the offsets before and after a change of clock. They differ only in the hour skipped or repeated."""
    days, day_of_row = np.unique(np.clip(local_us // DAY_US, *_KNOWN_DAYS), return_inverse=True)
    at_start = np.array([_offset_us(day * DAY_US, zone, 0) for day in days.tolist()], np.int64)
    at_end = np.array([_offset_us((day + 1) * DAY_US, zone, 1) for day in days.tolist()], np.int64)
    before_us, after_us = at_start[day_of_row], at_start[day_of_row]
    changing = (at_start != at_end)[day_of_row]
    for offsets_us, fold in ((before_us, 0), (after_us, 1)):
        offsets_us[changing] = [_offset_us(time_us, zone, fold) for time_us in local_us[changing].tolist()]
    return before_us, after_us


def _offset_us(local_us: int, zone: tzinfo, fold: int) -> int:
    offset = zone.utcoffset((_EPOCH + local_us * _MICROSECOND).replace(fold=fold))
    return offset // _MICROSECOND if offset else 0
