import numpy as np
import pytest

from science.fouling import diagnose, fouling_index

RINGS = np.full(36, 10.0)
FACTORY = (RINGS, 1000.0, 1000.0)


def raised(rings, by):
    changed = RINGS.copy()
    changed[rings] += by
    return changed


def test_the_index_is_one_at_twice_the_stray_light_or_a_fifth_less_beam_whatever_the_laser_power():
    rings = np.array([RINGS, RINGS / 2, 2 * RINGS, RINGS])
    index = fouling_index(rings, np.array([1000, 500, 1000, 800]), np.array([1000, 500, 1000, 1000]), *FACTORY)
    assert index == pytest.approx([0, 0, 1, 1])


@pytest.mark.parametrize(
    ("rings", "power", "cause"),
    [
        (1.3 * RINGS, 970, "clean"),
        (2.5 * RINGS, 900, "fouling"),
        (RINGS, 700, "fouling"),
        (raised(slice(0, 6), 100), 990, "misalignment"),
        (raised(slice(14, 22), 80), 990, "scratches"),
    ],
)
def test_the_rings_that_rose_name_the_cause(rings, power, cause):
    found = diagnose(rings, power, 1000, *FACTORY)
    assert (found.cause, found.needs_cleaning) == (cause, cause != "clean")
    assert found.transmission == pytest.approx(power / 1000)


def test_a_background_taken_with_the_laser_off_has_no_index():
    found = diagnose(RINGS, 0, 0, *FACTORY)
    assert np.isnan(found.index)
    assert not found.needs_cleaning
