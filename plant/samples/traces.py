"""Reading long runs of samples as arrays, for the rules that go through them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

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

    @property
    def seconds(self) -> Floats:
        return seconds_of(self.times)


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
    assert set(columns) <= set(MEASURED_COLUMNS)
    packed = "".join(f", string_agg(float4send(coalesce({name}, 'NaN')), '')" for name in columns)
    [(times, quality, flags, *values)] = fetch_packed(
        db,
        f"""
        SELECT string_agg(timestamptz_send(time), ''), string_agg(int2send(quality), ''),
               string_agg(int2send(flags), ''){packed}
        FROM (SELECT {", ".join(["time", "quality", "flags", *columns])} FROM samples
              WHERE instrument_id = %(id)s AND flags & {Flag.FUTURE_TIME:d} {"<>" if future else "="} 0
                {"AND time >= %(start)s" if start else ""} {"AND time <= %(end)s" if end else ""}
              ORDER BY time {"DESC" if newest else ""} LIMIT %(limit)s) AS chosen
        """,
        {"id": instrument_id, "start": start, "end": end, "limit": limit},
    )
    order = np.argsort(packed_times(times), kind="stable")
    return Trace(
        packed_times(times)[order],
        np.frombuffer(quality or b"", ">i2")[order],
        np.frombuffer(flags or b"", ">i2")[order],
        {
            name: np.frombuffer(cells or b"", ">f4")[order].astype(float)
            for name, cells in zip(columns, values, strict=True)
        },
    )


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
