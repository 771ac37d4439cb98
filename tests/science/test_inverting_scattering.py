from typing import get_args

import numpy as np
import pytest

from science.inversion import forward, invert
from science.optics import RING_COUNT, size_edges_um
from science.sizes import band_volumes, log_normal_shares, percentile_um
from science.vocabulary import Detector, Shape

COARSE_NOISE_UL_L = 0.5  # of 100: silt alone always reads less, and 3 % of sand always more

every_kernel = pytest.mark.parametrize(
    ("detector", "shape"), [(detector, shape) for detector in get_args(Detector) for shape in get_args(Shape)]
)
kernels_that_reach_sand = pytest.mark.parametrize(
    ("detector", "shape"), [(detector, shape) for detector in ("c", "200x") for shape in get_args(Shape)]
)


def recover(volumes, detector, shape):
    """Fifty inversions, each with 2 % noise on every ring."""
    noise = np.random.default_rng(1).normal(1, 0.02, (50, RING_COUNT[detector]))
    return invert(forward(volumes, detector, shape) * noise, detector, shape)


@every_kernel
@pytest.mark.parametrize("peak_class", [10, 17, 25])
@pytest.mark.parametrize("spread", [1.3, 1.8])
def test_one_peak_is_recovered(detector, shape, peak_class, spread):
    edges = size_edges_um(detector, shape)
    volumes = 100 * log_normal_shares(edges, edges[peak_class], spread)
    found = recover(volumes, detector, shape)
    assert found.sum(axis=1) == pytest.approx(100, rel=0.06)
    assert percentile_um(found, edges, 50) == pytest.approx(float(percentile_um(volumes, edges, 50)), rel=0.08)


@kernels_that_reach_sand
def test_two_peaks_are_told_apart(detector, shape):
    edges = size_edges_um(detector, shape)
    found = recover(60 * log_normal_shares(edges, 15, 1.4) + 40 * log_normal_shares(edges, 180, 1.3), detector, shape)
    silt, valley, sand = band_volumes(found, edges, (40, 80)).T
    assert silt == pytest.approx(60, abs=5)
    assert sand == pytest.approx(40, abs=5)
    assert valley.max() < 3


@kernels_that_reach_sand
@pytest.mark.parametrize("silt", [(10, 1.6), (15, 1.9), (20, 2.0), (30, 1.6)])
def test_a_little_sand_among_much_silt_shows_in_the_coarse_band(detector, shape, silt):
    edges = size_edges_um(detector, shape)
    volumes = 97 * log_normal_shares(edges, *silt) + 3 * log_normal_shares(edges, 280, 1.2)
    coarse = band_volumes(recover(volumes, detector, shape), edges, (75, 200))[:, 2]
    shown = coarse.mean() / band_volumes(volumes, edges, (75, 200))[2]
    print(detector, shape, silt, round(shown, 2))
    assert (0.9 if shape == "spherical" else 0.75) <= shown < 1.25
    assert coarse.min() > COARSE_NOISE_UL_L


@kernels_that_reach_sand
def test_silt_alone_does_not_show_in_the_coarse_band(detector, shape):
    edges = size_edges_um(detector, shape)
    found = recover(100 * log_normal_shares(edges, 15, 1.9), detector, shape)
    assert band_volumes(found, edges, (75, 200))[:, 2].max() < COARSE_NOISE_UL_L


@every_kernel
def test_a_record_gives_the_same_bits_in_any_batch(detector, shape):
    random = np.random.default_rng(2)
    records = random.random((700, RING_COUNT[detector])) ** 4
    records[5] = np.nan
    together = invert(records, detector, shape)
    for size in (1, 2, 7, 511, 513, 700):
        chosen = random.permutation(700)[:size]
        np.testing.assert_array_equal(invert(np.asfortranarray(records[chosen]), detector, shape), together[chosen])


@every_kernel
def test_even_a_pattern_that_no_sediment_could_give_has_all_its_light_explained(detector, shape):
    random = np.random.default_rng(3)
    rings = RING_COUNT[detector]
    records = np.vstack([np.eye(rings), random.random((300, rings)) ** 20 * 10 ** random.uniform(-9, 9, (300, 1))])
    found = invert(records, detector, shape)
    assert (found >= 0).all()
    assert forward(found, detector, shape).sum(axis=1) == pytest.approx(records.sum(axis=1), rel=1e-4)


def test_no_light_is_no_sediment_and_unknown_light_is_unknown():
    found = invert(np.array([[0.0] * 32, [np.nan] + [1.0] * 31, [np.inf] + [1.0] * 31]), "c", "spherical")
    assert (found[0] == 0).all()
    assert np.isnan(found[1:]).all()
    assert invert(np.empty((0, 32)), "c", "spherical").shape == (0, 32)
