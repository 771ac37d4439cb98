"""A fluorometer's trace, from a table with dates, times of day alone, or elapsed time."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from pathlib import Path

import numpy as np

from ingest.formats.base import FormatError
from ingest.formats.table import Column, Table, read_table
from plant.errors import InputError
from plant.instruments.table_options import TableOptions
from plant.samples.batches import to_datetime
from science.arrays import Floats
from science.dye import Trace

_MAX_READINGS = 200_000
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,3}):(\d\d(?:[.,]\d+)?)\s*(?:([ap])\.?m\.?|z)?", re.I)
_TIME_NAME = re.compile(r"time|elapsed|zeit|temps|tiempo|tempo|^(t|m?s|millis|sec(ond)?s?|min(ute)?s?)(\b|_)", re.I)
_UNITS_S = {
    "ms|msec|millis(econds?)?": 0.001,
    "s|secs?|seconds?|sek(unden)?": 1,
    "mins?|minutes?|minuten": 60,
    "h|hrs?|hours?": 3600,
}


@dataclass(frozen=True)
class TraceFile:
    trace: Trace  # its seconds count from the first row
    started_at: datetime | None
    warnings: list[str]


def _clock_s(cell: str, *, lacks_seconds: bool) -> float:
    if not (match := _CLOCK.fullmatch(cell)):
        return np.nan
    hours = int(match[1] or 0) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1] or 0)
    seconds = 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", "."))
    return 60 * seconds if lacks_seconds and not match[1] else seconds


def _seconds_in(column: Column, warnings: list[str]) -> Floats | None:
    lacks_seconds = bool(re.search("hh?:mm(?!:)", f"{column.name} {column.unit}", re.I))
    clock_s = np.array([_clock_s(cell, lacks_seconds=lacks_seconds) for cell in column.cells])
    if (known := np.isfinite(clock_s)).mean() > 0.5:
        if np.ptp(clock_s[known]) > 80_000:  # past midnight
            clock_s[known] = np.unwrap(clock_s[known], period=86_400)
        return clock_s
    if np.isfinite(column.values).mean() <= 0.5:
        return None
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", f"{column.name} {column.unit or ''}").lower())
    for pattern, unit_s in _UNITS_S.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return column.values * unit_s
    warnings.append(f"The column {column.name!r} names no unit, and is taken as seconds.")
    return column.values


def _undated_seconds(table: Table, taken: list[str], time_column: str | None, warnings: list[str]) -> Floats:
    others = [column for column in table.columns if column.name not in taken]
    named = [each for each in others if _TIME_NAME.search(each.name) or _CLOCK.fullmatch(each.cells[len(table) // 2])]
    for column in [table.column(time_column)] if time_column else named:
        if (seconds := _seconds_in(column, warnings)) is not None:
            return seconds
    names = ", ".join(repr(column.name) for column in table.columns[:12])
    raise FormatError(f"no time was found; name the time column, of clock times or elapsed time, among {names}")


def read_dye_trace(
    source: Path | bytes,
    *,
    column: str,
    temperature_column: str | None = None,
    time_column: str | None = None,
    options: TableOptions | None = None,
    zone: tzinfo = UTC,
) -> TraceFile:
    options = options or TableOptions()
    wanted, warnings = [column, *filter(None, [temperature_column])], list[str]()
    table = read_table(source, options, zone, columns=wanted, times="ignored")
    if not 0 < len(table) <= _MAX_READINGS:
        raise FormatError(f"a trace has from 1 to {_MAX_READINGS:,} rows, and this has {len(table):,}")
    dated = None if time_column else _dated(source, options, zone, wanted, warnings)
    started_at = None
    if dated is not None and dated.times is not None and len(dated):
        table, started_at = dated, to_datetime(dated.times.min())
        seconds = (dated.times - dated.times.min()) / np.timedelta64(1, "s")
    else:
        whole = read_table(source, options, zone, times="ignored")
        seconds = _undated_seconds(whole, [each.name for each in table.columns], time_column, warnings)
    readings = table.columns[0].values
    if not (usable := np.isfinite(seconds) & (np.abs(readings) < 1e12)).any():
        raise FormatError(f"no row holds both a time and a number in {table.columns[0].name!r}")
    if table.problems:
        first = table.problems[0]
        warnings.append(f"Lines that could not be read: {len(table.problems)}, first {first.place} ({first.cause}).")
    rows = np.flatnonzero(usable)[np.argsort(seconds[usable], kind="stable")]
    seconds = _spread_repeats(seconds[rows] - seconds[np.isfinite(seconds)].min())
    temperatures_c = table.columns[1].values[rows] if temperature_column else None
    return TraceFile(Trace(seconds, readings[rows], temperatures_c), started_at, warnings)


def _dated(source: Path | bytes, options: TableOptions, zone: tzinfo, wanted: list[str], warnings: list[str]) -> Table:
    """A trace is too short to show whether day or month comes first, and its durations are the same either way."""
    try:
        return read_table(source, options, zone, columns=wanted, times="optional")
    except InputError:
        if options.date_order:
            raise
    table = read_table(source, options.model_copy(update={"date_order": "dmy"}), zone, columns=wanted, times="optional")
    warnings.append("The dates are read with the day first.")
    return table


def _spread_repeats(seconds: Floats) -> Floats:
    """A logger that reads faster than its clock ticks gives several readings one time."""
    ticks_s, firsts = np.unique(seconds, return_index=True)
    if len(ticks_s) < 2:
        raise FormatError("all its readings have the same time")
    step_s = np.median(np.diff(ticks_s))
    counts = np.diff(firsts, append=len(seconds))
    widths_s = np.minimum(np.diff(ticks_s, append=np.inf), step_s) / counts
    return np.asarray(seconds + (np.arange(len(seconds)) - np.repeat(firsts, counts)) * np.repeat(widths_s, counts))
