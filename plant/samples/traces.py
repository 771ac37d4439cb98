"""Reading long runs of samples as arrays, for the rules that go through them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np
from sqlalchemy import Connection

from plant.database.bulk import fetch_packed, packed_times
from plant.samples.batches import seconds_of, to_datetime
from plant.samples.tables import MEASURED_COLUMNS
from science.arrays import Floats, Integers, Times
from science.vocabulary import Flag

_CHUNK_SIZE = 200_000


@dataclass(frozen=True)
class Trace:
    """Samples as arrays in time order. An unknown value is NaN."""

    times: Times
    quality: Integers
    flags: Integers
    columns: dict[str, Floats]

    def __len__(self) -> int:
        return len(self.times)

    @cached_property
    def seconds(self) -> Floats:
        return seconds_of(self.times)


def _own(*, future: bool) -> str:
    # With "= 0", the planner would expect hardly any row to match, and sort a whole history to find its newest part.
    unwanted = 0 if future else int(Flag.FUTURE_TIME)
    return f"FROM samples WHERE instrument_id = %(id)s AND flags & {Flag.FUTURE_TIME:d} <> {unwanted}"


def _read(db: Connection, columns: Sequence[str], which: str, parameters: dict[str, object]) -> Trace:
    assert set(columns) <= set(MEASURED_COLUMNS)
    packed = "".join(f", string_agg(float4send(coalesce({name}, 'NaN')), '')" for name in columns)
    [(packed_stamps, quality, flags, *values)] = fetch_packed(
        db,
        f"""
        SELECT string_agg(timestamptz_send(time), ''), string_agg(int2send(quality), ''),
               string_agg(int2send(flags), ''){packed}
        FROM (SELECT {", ".join(["time", "quality", "flags", *columns])} {which}) AS chosen
        """,
        parameters,
    )
    times = packed_times(packed_stamps)
    order = np.argsort(times, kind="stable")
    return Trace(
        times[order],
        np.frombuffer(quality or b"", ">i2")[order],
        np.frombuffer(flags or b"", ">i2")[order],
        {
            name: np.frombuffer(cells or b"", ">f4")[order].astype(float)
            for name, cells in zip(columns, values, strict=True)
        },
    )


def read_trace(
    db: Connection,
    *,
    instrument_id: int,
    columns: Sequence[str],
    start: datetime | None = None,
    end: datetime | None = None,
    limit: int | None = None,
    newest: bool = False,
    future: bool = False,
) -> Trace:
    """Return the oldest, or `newest`, `limit` samples between two times, both included.

    Samples dated in the future are left out. With `future`, only those samples are read.
    """
    which = f"""{_own(future=future)} {"AND time >= %(start)s" if start else ""} {"AND time <= %(end)s" if end else ""}
                ORDER BY time {"DESC" if newest else ""} LIMIT %(limit)s"""
    return _read(db, columns, which, {"id": instrument_id, "start": start, "end": end, "limit": limit})


def read_trace_around(
    db: Connection,
    *,
    instrument_id: int,
    columns: Sequence[str],
    period: tuple[datetime, datetime],
    before: int,
    after: int,
    future: bool = False,
) -> Trace:
    """Return the period's samples, and so many more up to its start and after its end."""
    own = _own(future=future)
    first = f"SELECT time {own} AND time <= %(start)s ORDER BY time DESC OFFSET {before - 1:d} LIMIT 1"
    last = f"SELECT time {own} AND time > %(end)s ORDER BY time OFFSET {after - 1:d} LIMIT 1"
    which = f"{own} AND time BETWEEN coalesce(({first}), '-infinity') AND coalesce(({last}), 'infinity')"
    return _read(db, columns, which, {"id": instrument_id, "start": period[0], "end": period[1]})


def iterate_traces(
    db: Connection, *, instrument_id: int, columns: Sequence[str], start: datetime | None, end: datetime | None
) -> Iterator[Trace]:
    """Read a trace in pieces, for spans too long for memory."""
    while len(
        trace := read_trace(db, instrument_id=instrument_id, columns=columns, start=start, end=end, limit=_CHUNK_SIZE)
    ):
        yield trace
        if len(trace) < _CHUNK_SIZE:
            return
        start = to_datetime(trace.times[-1]) + timedelta.resolution
