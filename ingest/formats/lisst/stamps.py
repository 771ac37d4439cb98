"""From a record's time words to a UTC time of its own."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.formats.base import FileContext, Parsed
from ingest.formats.clock import to_utc
from ingest.formats.lisst.words import WORDS_100X, WORDS_200X
from ingest.formats.lisst.years import DAY_S, FIRST_YEAR, LAST_YEAR, assign_years
from ingest.layouts import Layout
from plant.instruments.problems import Problem
from plant.samples.batches import Records
from science.arrays import Integers, Mask, Times

_NO_TIME = np.datetime64("NaT", "us")


def seconds_into_year(words: NDArray[Any]) -> Integers:
    """Decode a 100X's words day × 100 + hour and minute × 100 + second. Words that are no time give -1."""
    day_hour, minute_second = _whole(words[:, WORDS_100X.time]).T
    (day, hour), (minute, second) = np.divmod(day_hour, 100), np.divmod(minute_second, 100)
    is_time = (day >= 1) & (day <= 366) & _is_time_of_day(hour, minute, second)
    return np.where(is_time, (day - 1) * DAY_S + hour * 3600 + minute * 60 + second, -1)


def local_times(words: NDArray[Any], state: dict[str, Any], context: FileContext) -> Times:
    """Return each record's time on the instrument's clock. A 100X records no year, so `state` keeps count of it."""
    if _is_200x(words):
        return local_times_200x(words)
    times_s = seconds_into_year(words)
    years = np.zeros_like(times_s)
    if (is_time := times_s >= 0).any():
        years[is_time] = assign_years(times_s[is_time], state, context)
    return in_years(years, times_s)


def in_years(years: Integers, times_s: Integers) -> Times:
    """A time that does not exist, such as day 366 of a common year, becomes NaT."""
    starts = (years - 1970).astype("datetime64[Y]")
    times = starts.astype("datetime64[us]") + times_s.astype("timedelta64[s]")
    return np.where(times.astype("datetime64[Y]") == starts, times, _NO_TIME)


def local_times_200x(words: NDArray[Any]) -> Times:
    year, month, day, hour, minute, second = _whole(words[:, WORDS_200X.time]).T
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    into_month_s = (day - 1) * DAY_S + hour * 3600 + minute * 60 + second
    times = months.astype("datetime64[us]") + into_month_s.astype("timedelta64[s]")
    is_date = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12)
    is_time = is_date & (times.astype("datetime64[M]") == months) & _is_time_of_day(hour, minute, second)
    return np.where(is_time, times, _NO_TIME)


def add_records(
    parsed: Parsed,
    context: FileContext,
    *,
    layout: Layout,
    words: NDArray[Any],
    local: Times,
    place_of_row: Callable[[int], str],
) -> None:
    """Add the rows that have a time as records, and the others as problems."""
    timeless = np.isnat(local)
    parsed.problems += [
        Problem(place_of_row(row), _why_no_time(words[row])) for row in np.flatnonzero(timeless).tolist()
    ]
    if timeless.all():
        return
    kept = words[~timeless].astype(layout.dtype)
    times, parsed.state["clock"] = to_utc(local[~timeless], context.zone, parsed.state.get("clock"))
    parsed.records.append(Records(layout.code, _spread_repeats(times, kept, parsed.state), kept))


def _spread_repeats(times: Times, words: NDArray[Any], state: dict[str, Any]) -> Times:
    """The nth different record within one second gets n milliseconds. A record written twice stays one."""
    last = state.get("last_record", {"time_us": 0, "words": "", "repeats": 0})
    times_us = times.astype(np.int64)
    same_time = times_us == np.concatenate([[last["time_us"]], times_us[:-1]])
    differs = np.concatenate([[words[0].tobytes().hex() != last["words"]], (words[1:] != words[:-1]).any(axis=1)])
    so_far = last["repeats"] + np.cumsum(same_time & differs)
    repeats = so_far - np.maximum.accumulate(np.where(same_time, 0, so_far))
    state["last_record"] = {
        "time_us": int(times_us[-1]),
        "words": words[-1].tobytes().hex(),
        "repeats": int(repeats[-1]),
    }
    return np.asarray(times + repeats.astype("timedelta64[ms]"))


def _is_200x(words: NDArray[Any]) -> bool:
    return bool(WORDS_200X.count <= words.shape[-1] < 2 * WORDS_100X.count)


def _why_no_time(record: NDArray[Any]) -> str:
    is_200x = _is_200x(record)
    if not is_200x and seconds_into_year(record[np.newaxis])[0] >= 365 * DAY_S:
        return "it is dated day 366 of a year that has 365; if the year is wrong, set `year`"
    time_words = record[(WORDS_200X if is_200x else WORDS_100X).time]
    return f"{' '.join(f'{word:g}' for word in time_words)} is not a date and time"


def _whole(values: NDArray[Any]) -> Integers:
    """Return time words as integers. A word that a text file gives as anything else becomes -1."""
    if values.dtype.kind == "f":
        values = np.where((values == np.rint(values)) & (np.abs(values) < 65_536), values, -1)
    return values.astype(np.int64)


def _is_time_of_day(hour: Integers, minute: Integers, second: Integers) -> Mask:
    return (hour >= 0) & (hour < 24) & (minute >= 0) & (minute < 60) & (second >= 0) & (second < 60)
