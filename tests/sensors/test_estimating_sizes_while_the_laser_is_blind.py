import numpy as np
import pytest

from ingest.layouts import SIZE_CLASSES
from plant.instruments.models import DEFAULT_EDGES_UM
from plant.samples.batches import Records, to_datetime64
from science.size_ratio import fit_size_ratio, with_sizes_scaled
from science.sizes import log_normal_shares, percentile_um
from science.vocabulary import Flag
from tests.support.correcting import Plant, at, noisy

COUNT, SEEN = 360, 288  # readings, ten minutes apart
SECONDS = 600.0 * np.arange(COUNT)
D50_UM = 30 * np.exp(0.6 * np.sin(SECONDS / 7000))


def best_estimate(engine, client_as, ratio):
    plant, totals_mg_l = Plant(engine, client_as("operator")), noisy(2000, COUNT)
    for slug, model in (("laser", "lisst-200x"), ("weighing", "ssc"), ("optical", "ssc")):
        plant.add(slug, model=model)
    plant.add(
        "best", model="best-estimate", source={"first_of": ["laser", "weighing", "optical"], "disagreement_ratio": 20}
    )
    plant.feed("weighing", totals_mg_l, step_min=10)
    plant.feed("optical", totals_mg_l * ratio, step_min=10)
    amounts = log_normal_shares(DEFAULT_EDGES_UM, D50_UM, 2) * totals_mg_l[:, None]
    transmission = np.where(np.arange(COUNT) < SEEN, 0.7, 0.01)
    words = np.column_stack([transmission, np.ones(COUNT), np.tile(DEFAULT_EDGES_UM, (COUNT, 1)), amounts])
    plant.store("laser", Records(SIZE_CLASSES.code, np.array([to_datetime64(at(10 * n)) for n in range(COUNT)]), words))
    return plant


def test_the_ratio_of_two_sensors_follows_the_size_and_is_marked_as_an_estimate(engine, client_as):
    plant = best_estimate(engine, client_as, (15 / D50_UM) ** 0.8 * noisy(100, COUNT, 2) / 100)
    seen, blind = plant.samples("best")[:SEEN], plant.samples("best")[SEEN:]
    assert [each.d50_um for each in blind] == pytest.approx(D50_UM[SEEN:], rel=0.06)
    assert {Flag.ESTIMATED_SIZES in each.flags for each in blind} == {True}
    assert {Flag.ESTIMATED_SIZES in each.flags for each in seen} == {False}

    # The estimates rest on the laser's earlier readings, so they follow a correction of those.
    correction_id = plant.correct(0, 10 * SEEN - 100, of="instruments/laser")
    assert len({round(each.d50_um, 2) for each in plant.samples("best")[SEEN:]}) == 1
    plant.withdraw(correction_id, of="instruments/laser")
    assert plant.samples("best")[SEEN:] == blind


def test_the_last_sizes_are_held_if_the_ratio_says_nothing(engine, client_as):
    plant = best_estimate(engine, client_as, np.random.default_rng(3).uniform(0.5, 1, COUNT))
    assert [each.d50_um for each in plant.samples("best")[SEEN:]] == pytest.approx(
        [D50_UM[SEEN - 1]] * (COUNT - SEEN), rel=0.01
    )


def test_a_noisy_ratio_takes_over_only_when_the_held_sizes_have_grown_worse():
    d50_um = 30 * np.exp(0.6 * np.sin(SECONDS / 20_000))
    exact, rough = (
        fit_size_ratio(SECONDS, d50_um, (15 / d50_um) ** 0.8 * np.random.default_rng(1).lognormal(0, noise, COUNT))
        for noise in (0, 0.15)
    )
    assert (exact.a, exact.b, exact.better_after_s) == pytest.approx((15**0.8, 0.8, 600))
    assert rough.better_after_s == 10_800


def test_scaled_sizes_keep_their_volume():
    volumes = log_normal_shares(DEFAULT_EDGES_UM, np.array([30.0, 30, 300]), 2)
    scaled = with_sizes_scaled(volumes, DEFAULT_EDGES_UM, np.array([0.5, 2, 3]))
    assert scaled.sum(axis=1) == pytest.approx([1, 1, 1])
    assert percentile_um(scaled, DEFAULT_EDGES_UM, 50)[:2] == pytest.approx([15, 60], rel=0.01)
