"""What a strip chart draws: a bounded number of points for any span, with no peak lost and no gap bridged."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from sqlalchemy import Connection

from plant.database.bulk import fetch_packed
from plant.instruments.queries import Instrument
from plant.samples.queries import sample_before
from plant.samples.rollups import COLUMNS, OF_ROLLUPS, OF_SAMPLES, WIDTHS_S, bucket_start
from plant.samples.tables import ROLLED_UP
from science.holding import running_median
from science.vocabulary import BANDS, Band

_NEIGHBOURS = 5  # steps on each side from which the usual step is judged
_GAP_STEPS = 3


@dataclass(frozen=True)
class BandSeries:
    min: list[float | None]
    max: list[float | None]
    mean: list[float | None]


@dataclass(frozen=True)
class Series:
    """The lists have one length. A point covers the readings from `time` to `end_time`; an empty one marks a gap."""

    bucket_s: float
    time: list[datetime]
    end_time: list[datetime]
    sample_count: list[int]
    over_range_count: list[int]
    bands: dict[Band, BandSeries]
    value: BandSeries  # a signal's, or a simple sensor's own output


def _cover(start: datetime, end: datetime, widths_s: tuple[int, ...]) -> list[tuple[int, datetime, datetime]]:
    """Tile [start, end) exactly: wide buckets in the middle, narrower ones towards the ends, samples (0) last."""
    if start >= end:
        return []
    if not widths_s:
        return [(0, start, end)]
    width = timedelta(seconds=widths_s[-1])
    low, high = bucket_start(start + width - timedelta.resolution, width), bucket_start(end, width)
    if low >= high:
        return _cover(start, end, widths_s[:-1])
    return [*_cover(start, low, widths_s[:-1]), (widths_s[-1], low, high), *_cover(high, end, widths_s[:-1])]


def _query(tiles: list[tuple[int, datetime, datetime]]) -> str:
    parts = []
    for index, (width_s, _, _) in enumerate(tiles):
        within = f"instrument_id = asked.id AND time >= %(start{index})s AND time < %(end{index})s"
        parts.append(
            f"SELECT date_bin(%(bucket)s, time, 'epoch'), {COLUMNS} FROM rollups WHERE width_s = {width_s} AND {within}"
            if width_s
            else f"SELECT date_bin(%(bucket)s, time, 'epoch'), {OF_SAMPLES} FROM samples WHERE {within} GROUP BY 1"
        )
    series = ", ".join(f"{s}_min, {s}_max, ({s}_sum / nullif({s}_count, 0))::float4" for s in ROLLED_UP)
    return f"""
        SELECT id, first_time, last_time, sample_count::int, over_range_count::int, {series}
        FROM unnest(%(ids)s::int[]) AS asked (id), LATERAL (
            SELECT bucket, {OF_ROLLUPS} FROM ({" UNION ALL ".join(parts)}) AS parts (bucket, {COLUMNS}) GROUP BY bucket
        ) AS buckets (bucket, {COLUMNS}) ORDER BY bucket
    """


def _gaps_after(db: Connection, instrument: Instrument, rows: list[tuple[Any, ...]], bucket_s: float) -> list[int]:
    """Gaps are judged by the steps nearby, since an instrument's interval may have been different in the past."""
    first_s, last_s, counts = np.array([(row[0].timestamp(), row[1].timestamp(), row[2]) for row in rows]).T
    skips_a_bucket = first_s[1:] // bucket_s - last_s[:-1] // bucket_s > 1
    if not skips_a_bucket.any():
        return []
    earlier = sample_before(db, instrument_id=instrument.id, time=rows[0][0]) if counts[0] == 1 else None
    step_in_s = first_s[0] - earlier.time.timestamp() if earlier else np.nan
    steps_s = first_s[1:] - last_s[:-1]
    inner_s = (last_s - first_s) / np.maximum(counts - 1, 1)
    before_s = np.where(counts > 1, inner_s, np.concatenate([[step_in_s], steps_s]))[:-1]
    after_s = np.where(counts > 1, inner_s, np.concatenate([steps_s, [np.nan]]))[1:]
    usual_s = np.fmax(running_median(before_s, _NEIGHBOURS), running_median(after_s[::-1], _NEIGHBOURS)[::-1])
    usual_s = np.maximum(np.nan_to_num(usual_s, nan=instrument.interval_s), instrument.config.stated_interval_s or 1.0)
    return [int(index) for index in np.flatnonzero((steps_s > _GAP_STEPS * usual_s) & skips_a_bucket)]


def read_series(db: Connection, *, instrument: Instrument, start: datetime, end: datetime, points: int) -> Series:
    """At most `points` points (two or more) for the readings from `start` to `end`, both included."""
    return read_series_of_each(db, instruments=[instrument], start=start, end=end, points=points)[0]


def read_series_of_each(
    db: Connection, *, instruments: list[Instrument], start: datetime, end: datetime, points: int
) -> list[Series]:
    wanted_s = max((end - start).total_seconds(), 0.001) / max(points - 1, 1)
    widths_s = tuple(width for width in WIDTHS_S if width <= wanted_s)
    unit_s = widths_s[-1] if widths_s else 0.001 if wanted_s < 1 else 1
    bucket_s = math.ceil(wanted_s / unit_s) * unit_s

    tiles = _cover(start, end + timedelta.resolution, widths_s)
    rows: dict[int, list[tuple[Any, ...]]] = {each.id: [] for each in instruments}
    parameters: dict[str, object] = {"ids": list(rows), "bucket": timedelta(seconds=bucket_s)}
    for index, (_, low, high) in enumerate(tiles):
        parameters |= {f"start{index}": low, f"end{index}": high}
    for row in fetch_packed(db, _query(tiles), parameters) if tiles else []:
        rows[row[0]].append(row[1:])
    return [_series(db, each, rows[each.id], bucket_s) for each in instruments]


def _series(db: Connection, instrument: Instrument, rows: list[tuple[Any, ...]], bucket_s: float) -> Series:
    if len(rows) > 1:
        for index in reversed(_gaps_after(db, instrument, rows, bucket_s)):
            middle = rows[index][1] + (rows[index + 1][0] - rows[index][1]) / 2
            rows.insert(index + 1, (middle, middle, 0, 0, *[None] * (3 * len(ROLLED_UP))))

    columns = [list(column) for column in zip(*rows, strict=True)] or [[] for _ in range(4 + 3 * len(ROLLED_UP))]
    series = {name: BandSeries(*columns[4 + 3 * index : 7 + 3 * index]) for index, name in enumerate(ROLLED_UP)}
    bands = {band: series[band] for band in BANDS}
    return Series(bucket_s, columns[0], columns[1], columns[2], columns[3], bands, series["value"])
