import numpy as np
import pytest

from ingest import layouts
from ingest.derive import derive, embedded_background
from ingest.formats.calibration import load_background, load_calibration
from plant.samples.batches import Records
from plant.samples.tables import MEASURED_COLUMNS
from science.vocabulary import Quality
from tests.formats import lisst_files as made
from tests.formats.lisst_files import binary, rbn, read, text

pytestmark = pytest.mark.filterwarnings("error")

TIMES = made.minutes("2020-05-01", 3)
CALIBRATION, BACKGROUND = load_calibration(made.CALIBRATION), load_background("bg", made.BACKGROUND)


def readings(data, model="lisst-100x-c", *, calibration=CALIBRATION, background=BACKGROUND, name="x", **settings):
    (records,) = read(data, model, name=name).records
    return derive(records, config=made.config(model, **settings), calibration=calibration, background=background)


def vendor_rows(volume, transmission, path_m=0.05):
    rows = np.hstack([made.words_100x(TIMES), [[transmission, -np.log(transmission or 1) / path_m]] * 3])
    rows[:, :32] = volume
    return text(rows)


def test_a_reading_has_bands_that_add_up_and_its_health_in_units():
    words = made.words_100x(TIMES)
    words[:, 37] = -150
    found = {name: values[0] for name, values in readings(binary(words)).columns.items()}
    assert set(found) <= set(MEASURED_COLUMNS)
    assert found["fine_mg_l"] + found["medium_mg_l"] + found["coarse_mg_l"] == pytest.approx(2.65 * found["total_ul_l"])
    health = [found[name] for name in ("transmission", "laser_power_mw", "supply_v", "temperature_c")]
    assert health == pytest.approx([700 / 1100.5, 0.35, 7.3, -1.5])
    assert found["fouling_index"] > 0


@pytest.mark.parametrize(("calibration", "first"), [(CALIBRATION, Quality.GOOD), (None, Quality.NO_CALIBRATION)])
def test_opaque_water_and_a_dead_laser_have_no_value_with_or_without_a_calibration(calibration, first):
    words = made.words_100x(TIMES)
    words[1, 32], words[2, 35] = 0, 0
    found = readings(binary(words), calibration=calibration)
    assert found.quality.tolist() == [first, Quality.OVER_RANGE, Quality.INVALID]
    assert np.isnan(found.columns["total_mg_l"]).tolist() == [calibration is None, True, True]
    assert found.columns["transmission"][:2] == pytest.approx([700 / 1100.5, 0])


def test_a_calibration_of_another_type_gives_no_concentration():
    assert set(readings(binary(made.words_100x(TIMES)), "lisst-100x-b").quality) == {Quality.NO_CALIBRATION}


def test_path_reduction_and_dilution_multiply_and_skipped_classes_are_left_out():
    data = binary(made.words_100x(TIMES))
    plain, scaled = readings(data), readings(data, path_reduction=0.9, dilution_factor=3, skipped_classes=3)
    assert scaled.columns["total_ul_l"] == pytest.approx(30 * plain.volumes_ul_l[:, 3:].sum(axis=1))


@pytest.mark.parametrize("setting", [0, 0.8])
def test_a_200x_headers_shorter_path_counts_once(setting):
    def total(data, **settings):
        calibration, background = load_calibration({"a": data}), load_background("a", data)
        found = readings(data, "lisst-200x", calibration=calibration, background=background, **settings)
        return found.columns["total_ul_l"]

    words = made.words_200x(TIMES)
    assert total(rbn(words, effective_path_mm=5), path_reduction=setting) == pytest.approx(5 * total(rbn(words)))


def test_a_pumped_record_uses_its_own_background_and_tells_its_tank_level():
    words = made.words_pumped(TIMES)
    found = readings(binary(words), "lisst-infinite", background=None)
    assert found.columns["transmission"] == pytest.approx(700 / 1100)
    assert (found.columns["tank_percent"] == 80).all()
    own = embedded_background(read(binary(words), "lisst-infinite").records[0], 1)
    in_tenths = made.words_100x(TIMES)
    in_tenths[:, :32] *= 10
    in_tenths[:, :32] = np.minimum(in_tenths[:, :32], 40_950)
    words[:, :32] = in_tenths[:, :32] // 10
    as_100x = readings(binary(in_tenths), background=own)
    assert readings(binary(words), "lisst-infinite").volumes_ul_l == pytest.approx(as_100x.volumes_ul_l)


def test_a_vendors_row_of_zeros_is_over_range():
    found = readings(vendor_rows(0, 0))
    assert set(found.quality) == {Quality.OVER_RANGE}
    assert np.isnan([found.columns["total_mg_l"], found.columns["transmission"]]).all()


@pytest.mark.parametrize(("vendor_path_m", "total"), [(0.05, 320), (0.005, 32)])
def test_a_vendors_result_is_scaled_only_if_it_was_made_for_the_full_path(vendor_path_m, total):
    found = readings(vendor_rows(1, 0.7, vendor_path_m), path_reduction=0.9)
    assert found.columns["total_ul_l"] == pytest.approx(total)


def test_a_vendors_size_classes_follow_the_setting_and_else_the_name():
    assert readings(vendor_rows(1, 0.7), name="a_rs.asc").edges_um[0] == 1.9
    assert readings(vendor_rows(1, 0.7), name="a_rs.asc", shape="spherical").edges_um[0] == 2.5


def test_a_sensors_missing_value_is_invalid():
    records = Records(layouts.VALUE.code, np.array(TIMES, "datetime64[us]"), np.array([[12.5], [np.nan], [1e300]]))
    found = derive(records, config=made.config("ssc"), calibration=None, background=None)
    assert found.quality.tolist() == [Quality.GOOD, Quality.INVALID, Quality.INVALID]
    assert found.columns["total_mg_l"][0] == found.columns["value"][0] == 12.5
