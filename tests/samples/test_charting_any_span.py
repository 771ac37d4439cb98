from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from plant.samples.batches import Readings, to_datetime, to_datetime64
from plant.samples.queries import count_samples
from plant.samples.series import read_series
from plant.samples.store import replace_samples
from science.vocabulary import Quality
from tests.support.readings import add_instrument

START = datetime(2021, 3, 4, 5, 6, 7, tzinfo=UTC)


def store(db, instrument, offsets_s, totals):
    times = to_datetime64(START) + np.asarray(offsets_s).astype("timedelta64[s]")
    totals = np.asarray(totals, float)
    quality = np.where(np.isnan(totals), Quality.OVER_RANGE, Quality.GOOD)
    readings = [Readings(times, quality, {"total_mg_l": totals})]
    replace_samples(
        db, instrument_id=instrument.id, start=to_datetime(times[0]), end=to_datetime(times[-1]), readings=readings
    )


def series(db, instrument, start_s, end_s, points=1000):
    start, end = (START + timedelta(seconds=int(offset)) for offset in (start_s, end_s))
    return read_series(db, instrument=instrument, start=start, end=end, points=points)


def test_any_span_has_exactly_the_count_peak_and_mean_of_its_samples(db):
    random, instrument = np.random.default_rng(3), add_instrument(db)
    offsets = np.cumsum(random.integers(1, 3000, 20_000))
    totals = random.lognormal(5, 2, len(offsets)).astype(np.float32)
    for piece in random.permutation(10):
        store(db, instrument, *(np.array_split(column, 10)[piece] for column in (offsets, totals)))
    assert count_samples(db, instrument_id=instrument.id) == len(offsets)

    for _ in range(40):
        first = random.integers(len(offsets))
        last = min(first + int(10 ** random.uniform(0, 4.5)), len(offsets) - 1)
        points = int(random.choice([2, 7, 300, 1000]))
        drawn, inside = series(db, instrument, offsets[first], offsets[last], points), totals[first : last + 1]
        total = drawn.bands["total"]
        assert len(drawn.time) <= points
        assert sum(drawn.sample_count) == len(inside)
        assert (min(filter(None, total.min)), max(filter(None, total.max))) == (inside.min(), inside.max())
        weighted = sum(mean * count for mean, count in zip(total.mean, drawn.sample_count, strict=True) if count)
        assert weighted == pytest.approx(inside.sum(dtype=float), rel=1e-5)


def test_a_pause_is_a_gap_and_a_change_of_interval_is_not(db):
    instrument = add_instrument(db)
    offsets = [*range(0, 6000, 600), *range(20_000, 26_000, 600), *range(26_000, 26_500, 5)]
    store(db, instrument, offsets, np.ones(len(offsets)))
    drawn = series(db, instrument, 0, 27_000)
    assert [index for index, count in enumerate(drawn.sample_count) if not count] == [10]
    assert drawn.bands["total"].max[9:12] == [1, None, 1]
    assert all(series(db, instrument, 25_000, 27_000).sample_count)


def test_over_range_is_counted_and_never_drawn_as_zero(db):
    instrument = add_instrument(db)
    store(db, instrument, [0, 60, 120], [5, np.nan, 7])
    drawn = series(db, instrument, 0, 120)
    assert (drawn.bands["total"].min, drawn.over_range_count) == ([5, None, 7], [0, 1, 0])


def test_a_recomputed_peak_leaves_no_trace_in_the_roll_ups(db):
    instrument = add_instrument(db)
    store(db, instrument, [0, 60, 120], [5, 900, 7])
    store(db, instrument, [60], [6])
    assert series(db, instrument, -(10**8), 10**8).bands["total"].max == [7]
