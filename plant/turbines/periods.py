"""A turbine's stored sums: by five minutes, and by the hour and the day for long ranges."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from sqlalchemy import Connection, delete, func, insert, literal, literal_column, select, text

from plant.database.bulk import copy_in, fetch_packed, packed_times
from plant.samples.batches import seconds_of
from plant.samples.rollups import EPOCH, bucket_start
from plant.turbines.tables import PERIOD_SUMS, turbine_periods
from science.arrays import Floats

PERIOD_S, HOUR_S, DAY_S = 300, 3600, 86_400
PERIOD, _HOUR, _DAY = (timedelta(seconds=each) for each in (PERIOD_S, HOUR_S, DAY_S))
_BY_THE_HOUR_FOR = timedelta(days=62)
_LONG_AGO = datetime(1900, 1, 1, tzinfo=UTC)

_columns = turbine_periods.c
_NAMES = ("peak_mg_l", "peak_ratio", *PERIOD_SUMS)
_AGGREGATES = ", ".join(f"{'sum' if name in PERIOD_SUMS else 'max'}({name})" for name in _NAMES)
_KNOWN_FOR = {"cost": "costed_s", "revenue": "priced_s"} | dict.fromkeys(("fine_t", "medium_t", "coarse_t"), "sized_s")

Tile: TypeAlias = tuple[int, datetime, datetime]  # the periods of one width, from a time up to another


@dataclass(frozen=True)
class Totals:
    span_s: float
    sums: dict[str, float | None]  # by PERIOD_SUMS, and peak_mg_l

    def __getitem__(self, name: str) -> float | None:
        return self.sums[name]

    def coverage(self, duration: str = "covered_s") -> float | None:
        """Return the share of the possible running time that a sum accounts for, or None if the unit was stopped."""
        stopped_s = (self.sums["known_s"] or 0) - (self.sums["running_s"] or 0)
        due_s = self.span_s - stopped_s
        return min((self.sums[duration] or 0) / due_s, 1.0) if due_s >= 1 else None


@dataclass(frozen=True)
class Periods:
    """Periods are in time order. An unknown sum is NaN, and a period of which nothing is known is absent."""

    width_s: int
    seconds: Floats
    columns: dict[str, Floats]


def replace_periods(
    db: Connection, *, turbine_id: int, start: datetime, end: datetime, seconds: Floats, sums: dict[str, Floats]
) -> None:
    """Replace the periods from `start` up to `end`, which both lie on the five-minute grid."""
    own = _columns.turbine_id == turbine_id
    db.execute(
        delete(turbine_periods).where(own, _columns.width_s == PERIOD_S, _columns.time >= start, _columns.time < end)
    )
    if count := len(seconds):
        keys = {"turbine_id": np.full(count, turbine_id), "width_s": np.full(count, PERIOD_S)}
        copy_in(db, turbine_periods, keys | {"time": seconds.astype("datetime64[s]")} | sums)

    sum_up(db, turbine_id=turbine_id, start=start, end=end, widths_s=(PERIOD_S, HOUR_S, DAY_S))


def sum_up(db: Connection, *, turbine_id: int, start: datetime, end: datetime, widths_s: Sequence[int]) -> None:
    """Rebuild the periods that touch the span, each width from the one before it."""
    for narrower_s, width_s in pairwise(widths_s):
        width, time = timedelta(seconds=width_s), _columns.time
        touched = (
            (_columns.turbine_id == turbine_id)
            & (time >= bucket_start(start, width))
            & (time < bucket_start(end, width) + width)
        )
        db.execute(delete(turbine_periods).where(touched, _columns.width_s == width_s))
        wider = select(literal(turbine_id), literal(width_s), func.date_bin(width, time, EPOCH), text(_AGGREGATES))
        wider = wider.where(touched, _columns.width_s == narrower_s).group_by(literal_column("3"))
        db.execute(insert(turbine_periods).from_select(["turbine_id", "width_s", "time", *_NAMES], wider))


def _within(tiles: Sequence[Tile]) -> tuple[str, dict[str, object]]:
    """The rows of all the tiles. With OR in place of UNION, Postgres would read the turbine's whole history."""
    one = "SELECT * FROM turbine_periods WHERE turbine_id = %(id)s AND width_s = {}"
    one += " AND time >= %(a{})s AND time < %(b{})s"
    rows = " UNION ALL ".join(one.format(width_s, at, at) for at, (width_s, _, _) in enumerate(tiles))
    ends = {f"{end}{at}": time for at, (_, *times) in enumerate(tiles) for end, time in zip("ab", times, strict=True)}
    return f"({rows}) AS tiles", dict(ends)


def _tiles(start: datetime, end: datetime, widths_s: Sequence[int] = (PERIOD_S, HOUR_S, DAY_S)) -> list[Tile]:
    """Cover a span with the widest periods that fit."""
    width_s, *wider_s = widths_s
    if not wider_s:
        return [(width_s, start, end)]
    wider = timedelta(seconds=wider_s[0])
    low = min(bucket_start(start - timedelta.resolution, wider) + wider, end)
    high = max(bucket_start(end, wider), low)
    return [(width_s, start, low), *_tiles(low, high, wider_s), (width_s, high, end)]


def read_totals(db: Connection, *, turbine_id: int, start: datetime, end: datetime) -> Totals:
    """Sum the periods from the one that holds `start` to the last one that begins before `end`.

    Time before the record began is not part of the span, since nothing was missed then.
    """
    first = first_period(db, turbine_id=turbine_id)
    start = first if first and start < first < end else bucket_start(start, PERIOD)
    rows, ends = _within(_tiles(start, end))
    [row] = fetch_packed(db, f"SELECT {_AGGREGATES} FROM {rows}", ends | {"id": turbine_id})
    sums = {name: each for name, each in zip(_NAMES, row, strict=True) if name != "peak_ratio"}
    if sums["running_s"]:
        # The zero of a stopped unit must not pass for the sum of running time in which the amount was never known.
        sums |= {name: None for name, known_for in _KNOWN_FOR.items() if not sums[known_for]}
    return Totals((end - start).total_seconds(), sums)


def first_period(db: Connection, *, turbine_id: int) -> datetime | None:
    own = (_columns.turbine_id == turbine_id) & (_columns.width_s == PERIOD_S)
    time: datetime | None = db.scalar(select(func.min(_columns.time)).where(own))
    return time


def read_periods(
    db: Connection, *, turbine_id: int, columns: Sequence[str], start: datetime, end: datetime, width_s: int = PERIOD_S
) -> Periods:
    """Read the periods that begin from `start` up to `end`. Ten years of five-minute periods take 8 MB a column."""
    seconds, _, values = _read_tiles(db, turbine_id, columns, [(width_s, start, end)])
    return Periods(width_s, seconds, values)


def _read_tiles(
    db: Connection, turbine_id: int, columns: Sequence[str], tiles: Sequence[Tile]
) -> tuple[Floats, Floats, dict[str, Floats]]:
    """Return the starts and the widths of the periods in time order, and their columns."""
    assert set(columns) <= set(_NAMES)
    rows, ends = _within(tiles)
    packed = "".join(f", string_agg(float8send(coalesce({name}, 'NaN')), '')" for name in ("width_s::float8", *columns))
    [(times, *values)] = fetch_packed(
        db, f"SELECT string_agg(timestamptz_send(time), ''){packed} FROM {rows}", ends | {"id": turbine_id}
    )
    seconds = seconds_of(packed_times(times))
    order = np.argsort(seconds)
    widths_s, *unpacked = (np.frombuffer(cells or b"", ">f8")[order].astype(float) for cells in values)
    return seconds[order], widths_s, dict(zip(columns, unpacked, strict=True))


def read_whole_history(
    db: Connection, *, turbine_id: int, columns: Sequence[str], until: datetime, by_the_hour_at: Iterable[datetime] = ()
) -> tuple[Floats, Floats, dict[str, Floats]]:
    """Return the starts and the ends of periods that cover all time up to `until`, and their columns.

    The last hour comes by five minutes, two months before it by the hour, and the rest by the day (UTC). So the cost
    hardly grows with the years. The days of `by_the_hour_at` come by the hour too.
    """
    hour, recent = bucket_start(until, _HOUR), bucket_start(until - _BY_THE_HOUR_FOR, _DAY)
    tiles, done = [(HOUR_S, recent, hour), (PERIOD_S, hour, until)], _LONG_AGO
    for day in sorted({bucket_start(time, _DAY) for time in by_the_hour_at if time < recent}):
        tiles += [(DAY_S, done, day), (HOUR_S, day, done := day + _DAY)]
    starts_s, widths_s, values = _read_tiles(db, turbine_id, columns, [*tiles, (DAY_S, done, recent)])
    return starts_s, np.minimum(starts_s + widths_s, until.timestamp()), values
