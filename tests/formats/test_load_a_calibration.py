import pytest

from ingest.formats.calibration import load_background, load_calibration, load_calibration_folder
from plant.errors import InputError
from tests.formats.lisst_files import BACKGROUND, CALIBRATION, binary, minutes, words_100x


def test_files_are_known_by_content_whatever_their_names():
    files = dict(zip("abcde", [*CALIBRATION.values(), BACKGROUND], strict=True))
    calibration = load_calibration(files)
    assert (calibration.detector, calibration.volume_constant, calibration.factory.power) == ("c", 30000, 1200)
    assert (calibration.ring_gains[20], calibration.scales["laser_reference_mw"].factor) == (2, 0.0007)


def test_among_several_instruments_the_serial_number_or_the_file_names_choose():
    listing = {"InstrumentData.txt": b"1001,b,529000,24000,X\n\n1234, C, 529000, 30000, X"}
    assert load_calibration(CALIBRATION | listing).serial == 1234
    other = load_calibration(CALIBRATION | listing, serial=1001)
    assert (other.detector, other.ring_gains, other.factory, other.scales) == ("b", None, None, {})
    with pytest.raises(InputError, match="1001, 1234"):
        load_calibration(listing)


def test_a_folder_with_no_calibration_says_what_is_needed(tmp_path):
    (tmp_path / "bg_20200101.asc").write_bytes(BACKGROUND)
    with pytest.raises(InputError, match="InstrumentData"):
        load_calibration_folder(tmp_path)


def test_a_volume_constant_with_a_thousands_point_is_not_read_a_thousand_times_too_small():
    assert load_calibration(CALIBRATION | {"InstrumentData.txt": b"1234;C;529.000;30.000;X"}).volume_constant is None


def test_raw_records_of_clean_water_are_averaged():
    words = words_100x(minutes("2020-01-01", 2))
    words[:, 0] = 100, 300
    assert load_background("clean.dat", binary(words)).rings[0] == 20


def test_a_background_taken_with_the_laser_off_is_refused():
    with pytest.raises(InputError, match=r"dark\.asc.*laser was off"):
        load_background("dark.asc", b"0\n" * 40)


def test_a_real_type_b_calibration_loads_under_its_owners_names(shared_data):
    calibration = load_calibration_folder(shared_data / "lisst/100x-b-calibration")
    assert (calibration.detector, calibration.serial, calibration.volume_constant) == ("b", 1183, 48493)
    assert (calibration.factory.power, len(calibration.ring_gains), len(calibration.scales)) == (1515, 32, 4)


def test_all_real_200x_backgrounds_load_with_their_own_dates(shared_data):
    paths = (shared_data / "lisst/200x-backgrounds").iterdir()
    backgrounds = [load_background("unnamed", path.read_bytes()) for path in paths]
    assert len({background.measured_at for background in backgrounds}) == 19
    assert all(0.9 < background.power / background.reference < 1.01 for background in backgrounds)
