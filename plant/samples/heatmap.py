"""Readings spread evenly over a span, at one index look-up each however many the span holds."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from plant.database.bulk import fetch_packed
from plant.samples.rollups import bucket_start
from plant.samples.tables import size_scales
from science.arrays import Floats

_TRIED_PER_COLUMN = 16  # at most this many readings are searched for one with a value


@dataclass(frozen=True)
class HeatMap:
    times: list[datetime]
    edges_um: Floats
    shares: Floats  # shares of each reading's volume: one row for each time, finest class first


def first_of_each_column(
    db: Connection, instrument_id: int, start: datetime, end: datetime, columns: int, *, fields: str, usable: str
) -> list[tuple[Any, ...]]:
    # Columns are counted from the epoch, so that a moving span keeps showing the same readings.
    width = max((end - start) / max(columns - 1, 1), timedelta(milliseconds=1)) + timedelta.resolution
    return fetch_packed(
        db,
        f"""
        SELECT chosen.* FROM generate_series(0, %(columns)s - 1) AS number,
        LATERAL (SELECT %(first)s + number * %(width_s)s * interval '1 s' AS low,
                        %(first)s + (number + 1) * %(width_s)s * interval '1 s' AS high) AS span,
        LATERAL (SELECT time, {fields}
                 FROM (SELECT * FROM samples
                       WHERE instrument_id = %(id)s AND time >= greatest(low, %(start)s) AND time < least(high, %(end)s)
                       ORDER BY time LIMIT {_TRIED_PER_COLUMN}) AS tried
                 WHERE {usable} ORDER BY time LIMIT 1) AS chosen
        ORDER BY time
        """,
        {
            "id": instrument_id,
            "columns": columns,
            "first": bucket_start(start, width),
            "width_s": width.total_seconds(),
            "start": start,
            "end": end + timedelta.resolution,
        },
    )


def _shares_on(edges_um: Floats, volumes: Floats, own_edges_um: Floats) -> Floats:
    """A change of particle shape or of instrument changes the size classes within one history."""
    cumulative = np.concatenate([[0], np.cumsum(volumes, dtype=float)])
    shares: Floats = np.diff(np.interp(np.log(edges_um), np.log(own_edges_um), cumulative / (cumulative[-1] or 1)))
    return shares


def read_heatmap(db: Connection, *, instrument_id: int, start: datetime, end: datetime, columns: int) -> HeatMap:
    """Take the first reading with sizes in each of `columns` equal parts of the span, in the last one's classes."""
    fields, usable = "size_scale_id, volumes_ul_l", "size_scale_id IS NOT NULL"
    rows = first_of_each_column(db, instrument_id, start, end, columns, fields=fields, usable=usable)
    if not rows:
        return HeatMap([], np.empty(0), np.empty((0, 0)))
    scales = {scale.id: np.array(scale.edges_um) for scale in db.execute(select(size_scales))}
    edges_um = scales[rows[-1][1]]
    shares = [_shares_on(edges_um, np.frombuffer(volumes, "<f4"), scales[scale_id]) for _, scale_id, volumes in rows]
    return HeatMap([row[0] for row in rows], edges_um, np.array(shares))


def read_fouling(
    db: Connection, *, instrument_id: int, start: datetime, end: datetime, columns: int
) -> list[tuple[datetime, float]]:
    """Return the first fouling index in each of `columns` equal parts of the span."""
    return first_of_each_column(
        db, instrument_id, start, end, columns, fields="fouling_index", usable="fouling_index IS NOT NULL"
    )
