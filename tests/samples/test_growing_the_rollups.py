from datetime import UTC, datetime

import numpy as np
import pytest
from sqlalchemy import select

from plant.samples.batches import Readings, to_datetime, to_datetime64
from plant.samples.rollups import refresh_rollups
from plant.samples.series import read_series, read_series_of_each
from plant.samples.store import replace_samples
from plant.samples.tables import ROLLED_UP, rollups
from science.vocabulary import Quality
from tests.support.readings import add_instrument

START = to_datetime64(datetime(2021, 3, 4, 5, 6, 7, tzinfo=UTC))


def _store_in_pieces(db, instrument, random):
    """The pieces come in any order, and some hold one reading. Some values are unknown, or too large to store."""
    times = START + np.cumsum(10 ** random.uniform(2, 10.5, 600)).astype("timedelta64[us]")
    columns = {name: random.lognormal(5, 2, len(times)) for name in list(ROLLED_UP.values())[random.integers(3) :]}
    for values in columns.values():
        values[random.integers(len(times), size=150)] = random.choice([np.nan, np.inf, 1e300], 150)
    readings = Readings(times, random.choice([Quality.GOOD, Quality.OVER_RANGE], len(times)), columns)
    pieces = np.split(np.arange(len(times)), np.unique([1, 2, 3, *random.integers(1, len(times), 20)]))
    for rows in (pieces[number] for number in random.permutation(len(pieces))):
        start, end = map(to_datetime, times[rows[[0, -1]]])
        batches = [readings[rows[1::2]], readings[rows[::2]]]
        replace_samples(db, instrument_id=instrument.id, start=start, end=end, readings=batches)
    return to_datetime(times[0]), to_datetime(times[-1])


@pytest.mark.parametrize("seed", range(4))
def test_rollups_that_grew_piece_by_piece_equal_those_rebuilt_from_the_samples(db, seed):
    instrument, query = add_instrument(db), select(rollups).order_by(rollups.c.width_s, rollups.c.time)
    start, end = _store_in_pieces(db, instrument, np.random.default_rng(seed))
    grown = db.execute(query).all()
    refresh_rollups(db, instrument_id=instrument.id, start=start, end=end)
    rebuilt = db.execute(query).all()
    assert [row[:7] for row in grown] == [row[:7] for row in rebuilt]
    np.testing.assert_allclose(*(np.array([row[7:] for row in rows], float) for rows in (grown, rebuilt)), rtol=1e-12)


def test_series_that_are_read_together_equal_those_read_alone(db):
    instruments, random = [add_instrument(db, slug) for slug in ("a", "empty", "b")], np.random.default_rng(0)
    for instrument in instruments[::2]:
        start, end = _store_in_pieces(db, instrument, random)
    together = read_series_of_each(db, instruments=instruments, start=start, end=end, points=60)
    assert together == [read_series(db, instrument=each, start=start, end=end, points=60) for each in instruments]
    assert [bool(series.time) for series in together] == [True, False, True]
