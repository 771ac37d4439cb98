from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest import layouts
from ingest.derive import derive
from ingest.formats.base import Chunk, FileContext, FormatError
from ingest.formats.calibration import load_background, load_calibration
from ingest.formats.lisst.dat import DAT_100X, DAT_PUMPED
from ingest.formats.registry import identify
from plant.instruments.config import InstrumentConfig
from tests.formats import lisst_files as made
from tests.formats.lisst_files import binary, log, minutes, rbn, read, text

TIMES = minutes("2019-12-31T23:54", 12)
W100, W200, PUMPED = made.words_100x(TIMES), made.words_200x(TIMES), made.words_pumped(TIMES)
RESULTS = [[0.7, 7.1]] * len(TIMES)
FILES = {
    "dat": (binary(W100), "lisst-100x-c"),
    "log": (log(W100), "lisst-100x-c"),
    "log in UTF-16": (log(W100).decode().encode("utf-16"), "lisst-100x-c"),
    "asc": (text(np.hstack([W100, RESULTS])), "lisst-100x-c"),
    "pumped": (binary(PUMPED), "lisst-infinite"),
    "rbn": (rbn(W200), "lisst-200x"),
    "rtx": (text(W200, ", "), "lisst-200x"),
    "csv": (text(np.hstack([abs(W200), RESULTS]), ","), "lisst-200x"),
}


@pytest.mark.parametrize("kind", FILES)
@given(cuts=st.lists(st.integers(0, 2000), max_size=8))
def test_any_cut_into_chunks_gives_the_same_records(kind, cuts):
    whole, pieces = read(*FILES[kind]), read(*FILES[kind], cuts=cuts)
    assert pieces.times == TIMES
    assert pieces.words == whole.words
    assert (pieces.calibrations, pieces.backgrounds, pieces.problems) == (whole.calibrations, whole.backgrounds, [])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", FILES)
@given(at=st.integers(0, 1500), lost=st.integers(0, 200), garbage=st.binary(max_size=200))
def test_garbage_raises_nothing_but_a_format_error_and_gives_no_infinity(kind, at, lost, garbage):
    data, model = FILES[kind]
    calibration, background = load_calibration(made.CALIBRATION), load_background("bg", made.BACKGROUND)
    with suppress(FormatError):
        for batch in read(data[:at] + garbage + data[at + lost :], model, cuts=[at]).records:
            readings = derive(batch, config=made.config(model), calibration=calibration, background=background)
            assert not any(np.isinf(values).any() for values in readings.columns.values())


def test_text_and_binary_give_identical_words():
    assert read(*FILES["log"]).words == read(*FILES["dat"]).words == W100.tolist()
    assert read(*FILES["rtx"]).words == read(*FILES["rbn"]).words == (W200 % 65_536).tolist()


@pytest.mark.parametrize("separator", [" ", "\t", ";", "; "])
def test_decimal_commas_are_read(separator):
    data = log(W100).decode().replace(".", ",").replace(" ", separator).encode("utf-8-sig")
    assert read(data).words == W100.tolist()


@pytest.mark.parametrize("kind", FILES)
def test_half_a_record_waits_and_is_reported_once_the_file_is_final(kind):
    data, model = FILES[kind]
    waiting, final = read(data[:-30], model, final=False), read(data[:-30], model)
    assert (waiting.times, waiting.problems) == (TIMES[:-1], [])
    assert (final.times, len(final.problems)) == (TIMES[:-1], 1)


@pytest.mark.parametrize(("kind", "at"), [("dat", 400), ("pumped", 800), ("rbn", 1200)])
@given(garbage=st.binary(min_size=1, max_size=400))
def test_reading_resumes_after_garbage_between_binary_records(kind, at, garbage):
    data, model = FILES[kind]
    result = read(data[:at] + garbage + data[at:], model)
    assert result.words == read(data, model).words
    assert [problem.place for problem in result.problems] == [f"byte {at}"]


@given(kept=st.integers(1, 77))
def test_a_record_cut_short_by_a_power_failure_loses_only_itself(kept):
    result = read(binary(W100[:6])[: 400 + kept] + binary(W100[6:]))
    assert result.words == np.delete(W100, 5, axis=0).tolist()


def test_a_pumped_records_background_is_never_taken_for_the_next_sample():
    words = PUMPED.copy()
    words[3, 39] = 9999
    assert read(binary(words), "lisst-infinite").words == np.delete(words, 3, axis=0).tolist()


def test_zeros_that_a_share_has_not_yet_filled_in_wait():
    assert read(binary(W100[:4]) + bytes(640), final=False).consumed == 320


def test_bad_lines_are_named_and_many_are_summed_up():
    lines = log(W100).splitlines(keepends=True)
    result = read(b"".join([*lines[:3], b"1 2 3\n", b"oops\n" * 100, *lines[3:]]))
    assert result.times == TIMES
    assert (result.problems[0].place, result.problems[0].cause) == (
        "line 4",
        "it holds 3 numbers where a record has 40",
    )
    assert (len(result.problems), result.problems[-1].place) == (20, "line 23 to line 104")


@given(cut=st.integers(0, 400))
def test_different_records_within_one_second_are_all_kept(cut):
    words = made.words_100x([TIMES[0]] * 3 + [TIMES[1]])[[0, 1, 1, 2, 3]]
    steps = [TIMES[0] + timedelta(milliseconds=repeat) for repeat in (0, 1, 1, 2)]
    assert read(binary(words), cuts=[cut]).times == [*steps, TIMES[1]]


@pytest.mark.parametrize(
    ("kind", "model"),
    [("rbn", "lisst-100x-c"), ("dat", "lisst-200x"), ("dat", "lisst-hydro"), ("pumped", "lisst-100x"), ("log", "ssc")],
)
def test_a_file_of_another_model_is_refused(kind, model):
    with pytest.raises(FormatError, match=f"does not fit the model {model}"):
        read(FILES[kind][0], model)


def test_a_100x_in_water_at_20_degrees_is_not_taken_for_a_pumped_model():
    words = W100.copy()
    words[:, 34], words[:, 37] = 0, 2019
    assert read(binary(words)).records[0].layout == layouts.LISST_100X.code


def test_results_that_lost_their_last_column_are_not_taken_for_raw_counts():
    with pytest.raises(FormatError, match="59 or 61 plain numbers"):
        read(text(np.hstack([W200[:, :36] / 7, W200[:, 36:], RESULTS])[:, :-1], ","), "lisst-200x")


def test_a_title_is_passed_over_but_a_damaged_first_record_is_reported():
    result = read(b"Intake, 2019\nn/a " + log(W100))
    assert [(problem.place, problem.cause) for problem in result.problems] == [("line 2", "'n/a' is not a number")]


def test_unknown_content_waits_while_it_is_short_and_is_then_named():
    assert read(b"Dear colleague,\n", final=False).consumed == 0
    with pytest.raises(FormatError, match="Dear colleague"):
        read(b"Dear colleague,\n")


@pytest.mark.parametrize(("name", "data"), [*made.CALIBRATION.items(), ("a.lop", b"OM 1\nBI 10\nSB 5\n#")])
def test_calibration_files_beside_the_data_are_no_fault(name, data):
    assert read(data, name=name, final=False) == made.Read(consumed=len(data))


def test_a_streamsides_backgrounds_and_settings_are_not_readings():
    assert read(binary(W100), "lisst-streamside", name="Z3652354.DAT").records == []
    assert read(b"VCC: 30000\n", "lisst-streamside").consumed == 11


@pytest.mark.parametrize(
    ("name", "date"),
    [("bg_20180326.asc", (2018, 3, 26)), ("zscat 17okt2017", (2017, 10, 17)), ("clean.asc", (2020, 7, 1))],
)
def test_a_background_is_dated_by_its_name_or_else_by_the_file(name, date):
    ((valid_from, background),) = read(made.BACKGROUND, name=name, final=False).backgrounds
    assert (valid_from, background.power) == (datetime(*date, tzinfo=UTC), 1100.5)


def test_each_header_of_joined_rbn_files_holds_from_its_first_record():
    result = read(rbn(W200[:5]) + rbn(W200[5:], effective_path_mm=5), "lisst-200x")
    found = [(start.replace(tzinfo=None), each.effective_path_mm) for start, each in result.calibrations]
    assert found == [(TIMES[0], 25), (TIMES[5], 5)]


@given(st.text("0123456789 ,.:\t\\=A", min_size=20, max_size=90), st.sampled_from(["\n", "\r\n"]))
def test_text_is_never_taken_for_binary_records(line, end):
    chunk = Chunk(((line + end) * 30).encode(), 0, reaches_end=True, is_final=True)
    config = InstrumentConfig(slug="a", name="A", model="lisst-100x")
    assert identify(chunk, FileContext("a.dat", datetime.now(UTC), config, UTC)) not in (DAT_100X, DAT_PUMPED)
