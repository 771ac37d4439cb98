"""What an instrument measured over a period, and how much of the period that covers."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import Connection, select

from plant.database.bulk import fetch_packed
from plant.instruments.queries import Instrument
from plant.numbers import finite_or_none
from plant.samples.queries import sample_before
from plant.samples.rollups import COLUMNS, OF_SAMPLES, WIDTHS_S, bucket_start
from plant.samples.tables import samples
from science.arrays import Floats
from science.health import find_gaps
from science.vocabulary import Flag

_BUCKET = timedelta(seconds=WIDTHS_S[0])
_POINTS = 180
_FIGURES = (
    "date_part('epoch', first_time)",
    "date_part('epoch', last_time)",
    "total_sum / nullif(total_count, 0)",
    "total_max",
    "total_count::float8 / sample_count",
    "over_range_count::float8 / sample_count",
)


@dataclass(frozen=True)
class Water:
    slug: str
    name: str
    limit_mg_l: float | None  # the limit that is set today
    mean_mg_l: float | None = None
    peak_mg_l: float | None = None
    peak_at: datetime | None = None  # to four minutes
    coverage: float = 0.0  # share of the period that has a usable value
    over_range_s: float = 0.0
    longest_gap_s: float | None = None  # without any reading
    is_uncalibrated: bool = False
    means_mg_l: tuple[float | None, ...] = ()  # in equal steps over the period
    peaks_mg_l: tuple[float | None, ...] = ()


def _buckets(db: Connection, instrument: Instrument, start: datetime, end: datetime) -> list[Floats]:
    """Read _FIGURES in time order from the narrowest rollups, and from samples where the period cuts a bucket."""
    low = min(bucket_start(start + _BUCKET - timedelta.resolution, _BUCKET), end)
    packed = ", ".join(f"string_agg(float8send(coalesce(({each})::float8, 'NaN')), '')" for each in _FIGURES)
    own = "instrument_id = %(id)s AND time >= %({})s AND time < %({})s".format
    [cells] = fetch_packed(
        db,
        f"""
        WITH parts ({COLUMNS}) AS (
            SELECT {OF_SAMPLES} FROM samples WHERE {own("start", "low")}
            UNION ALL SELECT {COLUMNS} FROM rollups WHERE width_s = {WIDTHS_S[0]} AND {own("low", "high")}
            UNION ALL SELECT {OF_SAMPLES} FROM samples WHERE {own("high", "end")}
        ) SELECT {packed} FROM parts WHERE sample_count > 0
        """,
        {"id": instrument.id, "start": start, "low": low, "high": max(bucket_start(end, _BUCKET), low), "end": end},
    )
    columns = [np.frombuffer(cell or b"", ">f8").astype(float) for cell in cells]
    order = np.argsort(columns[0])
    return [column[order] for column in columns]


def _is_uncalibrated(db: Connection, instrument: Instrument, start: datetime, end: datetime) -> bool:
    """Both ends of the period are checked, since a calibration may have begun within it."""
    within = (samples.c.instrument_id == instrument.id) & (samples.c.time >= start) & (samples.c.time < end)
    flags = select(samples.c.flags).where(within, samples.c.total_mg_l.is_not(None)).limit(1)
    ends = (db.scalar(flags.order_by(order)) for order in (samples.c.time, samples.c.time.desc()))
    return any(Flag.UNCALIBRATED in Flag(each or 0) for each in ends)


def read_water(db: Connection, *, instrument: Instrument, start: datetime, end: datetime) -> Water:
    config, start_s, span_s = instrument.config, start.timestamp(), (end - start).total_seconds()
    first_s, last_s, means, peaks, usable, over_range = _buckets(db, instrument, start, end)
    if not len(first_s):
        return Water(config.slug, config.name, config.limits_mg_l.get("total"), longest_gap_s=span_s or None)

    # A bucket stands for the time up to the next one, or for one more interval if a gap follows.
    steps_s = np.append(first_s[1:], end.timestamp()) - last_s
    gaps = find_gaps(steps_s, instrument.patience_s, pace_may_change=config.interval_s is None)
    # Time before the instrument's first reading is no gap.
    lead_s = first_s[0] - start_s if sample_before(db, instrument_id=instrument.id, time=start) else 0.0
    gaps_s = [*steps_s[gaps], lead_s if lead_s > instrument.patience_s else 0]
    steps_s[gaps] = np.minimum(steps_s[gaps], instrument.interval_s)
    held_s = last_s - first_s + steps_s
    valued_s = held_s * usable

    count = int(np.clip(span_s / max(2 * instrument.interval_s, 2 * WIDTHS_S[0]), 1, _POINTS))
    step = np.minimum(((first_s - start_s) / span_s * count).astype(int), count - 1)
    step_s, step_sums = (np.bincount(step, each, count) for each in (valued_s, valued_s * np.nan_to_num(means)))
    step_peaks = np.full(count, np.nan)
    np.fmax.at(step_peaks, step, peaks)
    highest = int(np.nanargmax(peaks)) if np.isfinite(peaks).any() else None
    return Water(
        slug=config.slug,
        name=config.name,
        limit_mg_l=config.limits_mg_l.get("total"),
        mean_mg_l=float(step_sums.sum() / step_s.sum()) if step_s.any() else None,
        peak_mg_l=None if highest is None else float(peaks[highest]),
        peak_at=None if highest is None else datetime.fromtimestamp(first_s[highest], UTC),
        coverage=min(float(valued_s.sum()) / (end.timestamp() - first_s[0] + lead_s), 1.0),
        over_range_s=float(held_s @ over_range),
        longest_gap_s=float(max(gaps_s)) or None,
        is_uncalibrated=_is_uncalibrated(db, instrument, start, end),
        means_mg_l=tuple(map(finite_or_none, step_sums / np.where(step_s > 0, step_s, np.nan))),
        peaks_mg_l=tuple(map(finite_or_none, step_peaks)),
    )
