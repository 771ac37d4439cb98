"""The doubts on real rivers, and live against replayed."""

import numpy as np
import pytest

from ingest.formats.table import read_table
from plant.instruments.table_options import TableOptions
from plant.samples.batches import seconds_of
from science.doubt import DoubtRule, find_doubts
from science.limit_rule import LimitRule, alarm_states, episodes
from science.vocabulary import DOUBTED

YEAR_S = 365.25 * 86_400
RIVERS = {
    "esopus.csv": ("dts12_fnu", (25, 50, 100, 300, 1000)),
    "st_louis.csv": ("turbidity_fnu", (20, 50, 100, 1000)),
    "djankuat.csv": ("SS", (500, 1000, 3000, 10_000)),
}


def flagged(values, limit):
    doubts = find_doubts(values, DoubtRule(limit))
    return doubts, np.any([np.zeros(len(values), bool), *(doubt.covers(values) for doubt in doubts)], axis=0)


@pytest.mark.parametrize("name", RIVERS)
def test_a_real_river_is_seldom_doubted_and_no_all_clear_comes_later(shared_data, name):
    column, limits = RIVERS[name]
    table = read_table(shared_data / "rivers" / name, TableOptions(column=column))
    measured = np.isfinite(table.columns[0].values)
    seconds, values = seconds_of(table.times)[measured], table.columns[0].values[measured].clip(0)
    years = np.diff(seconds).clip(max=86_400).sum() / YEAR_S
    for limit in limits:
        doubts, is_doubted = flagged(values, limit)
        horn_count = sum(doubt.sounds(values, 3) for doubt in doubts)
        before = episodes(alarm_states(seconds, values, LimitRule(limit)))
        doubted = np.where(is_doubted & (values <= limit), np.inf, values)
        after = episodes(alarm_states(seconds, doubted, LimitRule(limit, by_mean=True)))
        print(
            f"{name}, limit {limit}: {horn_count} doubts in {years:.1f} years; {len(before)} alarms, now {len(after)}"
        )
        assert horn_count <= 2 * years
        assert {off for _, off in before} <= {off for _, off in after}


@pytest.mark.parametrize("seed", range(4))
def test_the_plant_doubts_the_same_readings_one_by_one_as_a_replay_does_at_once(make_logger, seed):
    logger, random = make_logger(), np.random.default_rng(seed)
    values = logger.around(200, 20)
    for _ in range(8):
        kind, count = random.integers(4), int(random.integers(1, 9))
        values += [logger.around(200, count), logger.around(5000, count), [0] * count, [321.5] * count][kind]
    for piece in np.split(values, sorted(set(random.integers(1, len(values), 30)))):
        logger.log_batch(piece.tolist())
    expected = flagged(np.array(values, np.float32).astype(float), 1000)[1]
    assert expected.any()
    assert [bool(sample.flags & DOUBTED) for sample in logger.collect()] == expected.tolist()
