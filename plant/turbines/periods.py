"""A turbine's stored sums: by five minutes, and by the hour for long ranges."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection, delete, func, insert, literal, literal_column, or_, select

from plant.database.bulk import copy_in, fetch_packed, packed_times
from plant.samples.batches import seconds_of
from plant.samples.rollups import EPOCH, bucket_start
from plant.turbines.tables import PERIOD_SUMS, turbine_periods
from science.arrays import Floats

PERIOD_S, HOUR_S = 300, 3600
PERIOD, _HOUR = timedelta(seconds=PERIOD_S), timedelta(seconds=HOUR_S)

_columns = turbine_periods.c
_AGGREGATES = (
    func.max(_columns.peak_mg_l),
    func.max(_columns.peak_ratio),
    *(func.sum(_columns[name]) for name in PERIOD_SUMS),
)
_NAMES = ("peak_mg_l", "peak_ratio", *PERIOD_SUMS)
_KNOWN_FOR = {"cost": "costed_s", "revenue": "priced_s"} | dict.fromkeys(("fine_t", "medium_t", "coarse_t"), "sized_s")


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

    hours = (_columns.time >= bucket_start(start, _HOUR)) & (_columns.time < bucket_start(end, _HOUR) + _HOUR)
    db.execute(delete(turbine_periods).where(own, _columns.width_s == HOUR_S, hours))
    by_hour = select(literal(turbine_id), literal(HOUR_S), func.date_bin(_HOUR, _columns.time, EPOCH), *_AGGREGATES)
    by_hour = by_hour.where(own, _columns.width_s == PERIOD_S, hours).group_by(literal_column("3"))
    db.execute(insert(turbine_periods).from_select(["turbine_id", "width_s", "time", *_NAMES], by_hour))


def read_totals(db: Connection, *, turbine_id: int, start: datetime, end: datetime) -> Totals:
    """Sum the periods from the one that holds `start` to the last one that begins before `end`.

    Time before the record began is not part of the span, since nothing was missed then.
    """
    first = first_period(db, turbine_id=turbine_id)
    start = first if first and start < first < end else bucket_start(start, PERIOD)
    low = min(bucket_start(start + _HOUR - PERIOD, _HOUR), end)
    high = max(bucket_start(end, _HOUR), low)
    tiles = ((PERIOD_S, start, low), (HOUR_S, low, high), (PERIOD_S, high, end))
    within = or_(
        *((_columns.width_s == width_s) & (_columns.time >= a) & (_columns.time < b) for width_s, a, b in tiles)
    )
    row = db.execute(select(*_AGGREGATES).where(_columns.turbine_id == turbine_id, within)).one()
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
    assert set(columns) <= set(_NAMES)
    packed = "".join(f", string_agg(float8send(coalesce({name}, 'NaN')), '')" for name in columns)
    [(times, *values)] = fetch_packed(
        db,
        f"SELECT string_agg(timestamptz_send(time), ''){packed} FROM turbine_periods"
        " WHERE turbine_id = %(id)s AND width_s = %(width)s AND time >= %(start)s AND time < %(end)s",
        {"id": turbine_id, "width": width_s, "start": start, "end": end},
    )
    seconds = seconds_of(packed_times(times))
    order = np.argsort(seconds)
    unpacked = (np.frombuffer(cells or b"", ">f8")[order].astype(float) for cells in values)
    return Periods(width_s, seconds[order], dict(zip(columns, unpacked, strict=True)))
