import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from science.optics import range_limit_g_l, ring_edges_rad, size_edges_um
from science.sizes import band_volumes, geometric_spread, log_normal_shares, percentile_um, sauter_diameter_um

EDGES = np.array([1.0, 10, 100, 1000])


def test_a_class_on_a_boundary_is_split_in_log_size():
    assert band_volumes(np.array([[1.0, 2, 4]]), EDGES, (10**1.5, 10**2.25))[0] == pytest.approx([2, 2, 3])


@given(st.lists(st.floats(0, 1e4), min_size=3, max_size=3), st.floats(0.1, 2000), st.floats(1.01, 100))
def test_the_bands_add_up_to_the_total_wherever_the_boundaries_lie(volumes, lower, ratio):
    bands = band_volumes(np.array([volumes]), EDGES, (lower, lower * ratio))
    assert bands.min() >= 0
    assert bands.sum() == pytest.approx(sum(volumes))


def test_percentiles_are_interpolated_in_log_size():
    volumes = np.array([[0.0, 1, 1]])
    found = [percentile_um(volumes, EDGES, percent)[0] for percent in (0, 25, 50, 100)]
    assert found == pytest.approx([10, 10**1.5, 100, 1000])


def test_a_log_normal_has_its_textbook_statistics():
    edges = size_edges_um("c", "spherical")
    volumes = log_normal_shares(edges, np.array([35.0]), 1.8)
    assert percentile_um(volumes, edges, 50) == pytest.approx(35, rel=0.005)
    assert geometric_spread(volumes, edges) == pytest.approx(1.8, rel=0.01)
    assert sauter_diameter_um(volumes, edges) == pytest.approx(35 * np.exp(-(np.log(1.8) ** 2) / 2), rel=0.005)


@pytest.mark.filterwarnings("error")
def test_clear_or_unknown_water_has_no_grain_size():
    volumes = np.array([[0.0, 0, 0], [np.nan] * 3])
    assert np.isnan(percentile_um(volumes, EDGES, 50)).all()
    assert np.isnan(geometric_spread(volumes, EDGES)).all()
    assert np.isnan(sauter_diameter_um(volumes, EDGES)).all()
    np.testing.assert_array_equal(band_volumes(volumes, EDGES, (75, 200)), volumes)


def test_size_classes_and_rings_span_the_published_ranges():
    assert size_edges_um("b", "spherical")[[0, -1]] == pytest.approx([1.25, 250])
    assert size_edges_um("c", "random")[[0, -1]] == pytest.approx([1.9, 380])
    assert size_edges_um("c", "random", labels_as_200x=True)[[0, 32]] == pytest.approx([2.42, 500])
    assert np.degrees(ring_edges_rad("b")[[0, -1]]) == pytest.approx([0.075, 14.9], rel=0.005)
    assert np.degrees(ring_edges_rad("200x")[[0, -1]]) == pytest.approx([0.036, 13.8], rel=0.005)


def test_the_range_limit_is_felixs_worked_value():
    assert range_limit_g_l(sauter_diameter_um=10, path_mm=5) == pytest.approx(2.13, abs=0.005)
