import numpy as np
import pytest

from ingest.derive import derive
from ingest.layouts import VALUE
from plant.instruments.config import InstrumentConfig
from plant.samples.batches import Records
from science import sensors
from science.calibration import Curve
from science.vocabulary import Flag, Quality


def read(model, values, curve=None, **sensor):
    config = InstrumentConfig(slug="a", name="A", model=model, sensor=sensor)
    records = Records(VALUE.code, np.arange(len(values)).astype("datetime64[s]"), np.array(values, float)[:, None])
    found = derive(records, config=config, calibration=None, background=None, curve=curve)
    totals = [None if np.isnan(total) else total for total in found.columns["total_mg_l"].tolist()]
    return totals, found.quality.tolist(), found.flags.tolist()


def test_the_published_values_are_reproduced():
    assert 2.73 / sensors.felix_volume_correction(np.array([12, 100])) == pytest.approx([1.44, 2.24], abs=0.005)
    water = sensors.tanaka_water_density_kg_m3(np.array([4.0, 20.0]))
    assert water == pytest.approx([999.975, 998.207], abs=0.0005)
    assert sensors.ssc_from_density_mg_l(water[0] + 1, np.array(4.0), 2730) == pytest.approx(1580, abs=5)


@pytest.mark.parametrize(
    ("model", "value", "sensor", "mg_l"),
    [
        ("lisst-abs", 100, {"factor": 1.4}, 140),
        ("lisst-aobs", 100, {}, 100),
        ("turbidity", 100, {"factor": 2}, 200),
        ("acoustic", 1.5, {"clear_amplitude": 2, "factor": 8000}, 2000),
        ("acoustic", 1, {"clear_amplitude": 2, "factor": 1000, "law": "logarithmic"}, 693.1),
        ("coriolis", 1000.975, {"temperature_c": 4, "offset_mg_l": -100}, 1506),
    ],
)
def test_each_sensor_gives_a_concentration_marked_uncalibrated(model, value, sensor, mg_l):
    assert read(model, [value], **sensor) == ([pytest.approx(mg_l, rel=1e-3)], [Quality.GOOD], [Flag.UNCALIBRATED])


def test_a_flood_is_kept_noise_is_clear_water_and_nonsense_has_no_value():
    totals, quality, flags = read("ssc", [5, 53_788, 900_000, -3, -5000, 3e6])
    assert totals == [5, 53_788, 900_000, 0, None, None]
    assert quality == [Quality.GOOD] * 3 + [Quality.BELOW_DETECTION] + [Quality.INVALID] * 2
    assert flags == [0] * 4 + [Flag.IMPOSSIBLE] * 2


def test_a_saturated_sensor_is_over_range():
    over = [Quality.OVER_RANGE] * 2
    assert read("turbidity", [3999, 4000, 8557, 29_025], range_max=4000)[1] == [Quality.GOOD, *over, Quality.INVALID]
    assert read("turbidity", [36_400], range_max=50_000)[0] == [36_400]
    assert read("acoustic", [0, -0.01], clear_amplitude=2, law="logarithmic", factor=1)[1] == over


def test_attenuation_means_nothing_without_a_factor_or_a_calibration():
    assert read("acoustic", [1], clear_amplitude=2)[:2] == ([None], [Quality.NO_CALIBRATION])


def test_beyond_its_samples_a_calibration_stays_sensible_and_says_so():
    totals, _, flags = read("turbidity", [100, 300], Curve("exponential", 0.02, 1, 1, 10, 100))
    assert (totals, flags) == ([1000, pytest.approx(10_210, abs=1)], [0, Flag.EXTRAPOLATED])
    assert read("turbidity", [400], Curve("linear", 1.2, -550, 1, 1000, 9000))[0] == [260]


def test_a_missing_setting_is_named():
    with pytest.raises(ValueError, match=r"sensor\.temperature: model coriolis needs this"):
        read("coriolis", [1000])
