import numpy as np
import pytest

from ingest.formats.table.whole import read_table
from plant.errors import InputError
from tests.formats import lisst_files
from tools import fuzz_targets
from tools.fuzz_seeds import SHEET, seeds


def test_the_fuzzer_starts_from_a_readable_input_for_every_target():
    assert {seed[0] for seed in seeds() if fuzz_targets.feed(seed)} == set(range(len(fuzz_targets.TARGETS)))


@pytest.mark.parametrize("model", fuzz_targets.MODEL_NAMES)
def test_the_fuzzer_can_set_up_every_model(model):
    assert fuzz_targets.feed(fuzz_targets.as_input(fuzz_targets.growing_file, b"", model))


def test_a_short_row_among_decimal_commas_is_no_crash():
    assert len(read_table(b"level\n0,1\n0.5\n", times="ignored")) > 0


def test_a_date_that_makes_the_workbook_library_panic_is_refused_in_words():
    with pytest.raises(InputError, match="workbook"):
        fuzz_targets.workbook_sheet(SHEET.replace(b"45474.5", b"-1e18"), "ssc", 0)


@pytest.mark.parametrize("place", [b'r="xfd2000"', b'r = "XFD2000"', b'r="XFD0000000000002000"'])
def test_a_far_cell_is_refused_however_its_place_is_written(place):
    with pytest.raises(InputError, match="spans more than the limit"):
        fuzz_targets.workbook_sheet(SHEET.replace(b'r="B2"', place), "ssc", 0)


@pytest.mark.parametrize("length", [1, 159, 1281, 200_001])
def test_records_are_found_again_after_garbage_of_any_length(length):
    times = lisst_files.minutes("2020-06-01", 40)
    before, after = (lisst_files.binary(lisst_files.words_100x(half)) for half in (times[:20], times[20:]))
    read = lisst_files.read(before + np.random.default_rng(3).integers(128, 256, length, np.uint8).tobytes() + after)
    assert read.times == times
    assert [problem.place for problem in read.problems] == [f"byte {len(before)}"]
