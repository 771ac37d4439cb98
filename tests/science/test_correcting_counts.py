import numpy as np
import pytest

from science.scattering import corrected_scattering, transmission, transmission_quality
from science.vocabulary import Quality

pytestmark = pytest.mark.filterwarnings("error")


def correct(passed, reference, background_rings, background_reference):
    return corrected_scattering(
        np.array([[30.0, 1], [30, 1]]),
        transmission=np.array(passed),
        reference=np.array(reference),
        background_rings=np.array(background_rings),
        background_reference=background_reference,
        ring_gains=np.array([2.0, 1]),
        factory_reference=1000,
        volume_constant=100,
    )


def test_transmission_allows_for_laser_drift_and_is_unknown_with_the_laser_off():
    found = transmission(np.array([300, 300]), np.array([500, 0]), 1200, 1000)
    np.testing.assert_allclose(found, [0.5, np.nan])


def test_a_background_may_serve_all_records_or_one_each():
    np.testing.assert_allclose(correct([0.5, 0.5], [500, 500], [20, 20], 1000), [[2, 0], [2, 0]])
    each = correct([0.5, 0.5], [500, 500], [[20, 20], [10, 1]], np.array([1000, 500]))
    np.testing.assert_allclose(each, [[2, 0], [2, 0.02]])


def test_opaque_water_or_a_dead_laser_gives_no_scattering_at_all():
    assert np.isnan(correct([0.0, 0.5], [500, 0], [20, 20], 1000)).all()


@pytest.mark.parametrize(
    ("quality", "values"),
    [
        (Quality.OVER_RANGE, [0, 0.099]),
        (Quality.SUSPECT, [0.1, 0.299]),
        (Quality.GOOD, [0.3, 0.995]),
        (Quality.BELOW_DETECTION, [0.996, 1.1]),
        (Quality.INVALID, [np.nan, np.inf, -0.1, 2]),
    ],
)
def test_transmission_decides_the_quality(quality, values):
    assert list(transmission_quality(np.array(values))) == [quality] * len(values)
