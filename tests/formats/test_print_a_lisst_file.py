import csv
import io

import numpy as np
import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from plant.errors import InputError
from tests.formats import lisst_files as made


def run(*arguments):
    result = CliRunner().invoke(cli, ["read", *map(str, arguments)], catch_exceptions=False)
    return list(csv.DictReader(io.StringIO(result.stdout))), result.stderr


@pytest.fixture
def raw_file(tmp_path):
    for name, data in (made.CALIBRATION | {"bg_20150425.asc": made.BACKGROUND}).items():
        (tmp_path / name).write_bytes(data)
    (tmp_path / "data").write_bytes(made.binary(made.words_100x(made.minutes("2015-04-30T23:59", 2))))
    return tmp_path / "data"


def test_what_lies_beside_the_file_is_used_and_said(raw_file):
    rows, said = run(raw_file, "--timezone", "Asia/Kathmandu")
    assert list(rows[0])[:9] == [
        *("time", "quality", "transmission", "total_ul_l", "fine_ul_l", "medium_ul_l", "coarse_ul_l", "d50_um"),
        "bin_2.5_2.95",
    ]
    assert (rows[0]["time"], rows[0]["quality"]) == ("2015-04-30T18:14:00Z", "good")
    assert "type C, serial 1234" in said
    assert "of 2015, from the date of bg_20150425.asc" in said


def test_each_record_takes_the_latest_background_before_it(raw_file):
    raw_file.with_name("bg_20150501.asc").write_bytes(made.BACKGROUND.replace(b"1100.5", b"1000"))
    assert [float(row["transmission"]) for row in run(raw_file)[0]] == pytest.approx([700 / 1100.5, 0.7])


def test_a_pumped_file_is_told_without_a_model_and_takes_a_dilution_factor(raw_file):
    raw_file.write_bytes(made.binary(made.words_pumped(made.minutes("2021-01-01", 3))))
    (plain, _), (diluted, _) = run(raw_file), run(raw_file, "--dilution-factor", 4)
    assert [row["time"][:16] for row in plain] == ["2021-01-01T00:00", "2021-01-01T00:01", "2021-01-01T00:02"]
    assert float(diluted[0]["total_ul_l"]) == pytest.approx(4 * float(plain[0]["total_ul_l"]), rel=1e-5)


@pytest.mark.parametrize(
    ("option", "value"),
    [("--model", "lisst-9"), ("--timezone", "Mars"), ("--year", 18), ("--path-reduction", 90), ("--background", "no")],
)
def test_a_mistaken_option_is_named(raw_file, option, value):
    with pytest.raises(InputError, match=f"^({option}|{value}): "):
        run(raw_file, option, value)


def test_a_loggers_table_is_read_by_the_same_command(tmp_path):
    (tmp_path / "a.csv").write_text("time,ssc\n2020-01-01 00:00,5\n")
    assert run(tmp_path / "a.csv")[0] == [{"time": "2020-01-01T00:00:00Z", "ssc": "5"}]


@pytest.mark.parametrize(
    ("raw", "result", "model"),
    [
        ("100x-c/DN_27.DAT", "100x-c/DN_27.asc", "lisst-100x-c"),
        ("100x-d/flume.DAT", "100x-d/flume.asc", "lisst-100x-d"),
        ("200x/sp_april.RBN", "200x/sp_april_rs.csv", "lisst-200x"),
    ],
)
def test_times_and_transmission_of_real_files_match_the_vendors(shared_data, raw, result, model):
    ours, theirs = (run(shared_data / "lisst" / name, "--model", model, "--year", 2018)[0] for name in (raw, result))
    assert [row["time"] for row in ours] == [row["time"] for row in theirs]
    both = [(a["transmission"], b["transmission"]) for a, b in zip(ours, theirs, strict=True) if b["transmission"]]
    assert len(both) > 0.9 * len(ours)
    assert np.abs(np.diff(np.array(both, float))).max() < 1e-5


@pytest.mark.parametrize(
    "names", [("100x-c/DN_27.DAT", "100x-c/DN_27.log"), ("200x/sp_april.RBN", "200x/sp_april.rtx")]
)
def test_a_real_file_and_its_text_twin_print_the_same(shared_data, names):
    binary, text = (run(shared_data / "lisst" / name)[0] for name in names)
    assert binary == text
    assert binary[-1]["quality"] == "good"


def test_a_type_d_without_gains_prints_transmission_and_warns(raw_file):
    for name in made.CALIBRATION:
        raw_file.with_name(name).unlink()
    rows, said = run(raw_file, "--model", "lisst-100x-d")
    assert (rows[0]["quality"], rows[0]["total_ul_l"], rows[0]["bin_7.5_8.851"]) == ("no_calibration", "", "")
    assert "ring areas" in said


def test_a_processed_file_of_unknown_type_asks_for_the_model(tmp_path):
    words = made.words_100x(made.minutes("2015-04-30T23:59", 3))
    (tmp_path / "result.asc").write_bytes(made.text([[*row[:32] / 1000, *row[32:], 0.6, 10.2] for row in words]))
    assert len(run(tmp_path / "result.asc", "--model", "lisst-100x-d")[0]) == 3
    with pytest.raises(InputError, match="--model"):
        run(tmp_path / "result.asc")


def test_a_real_serial_capture_is_read_past_its_status_lines(shared_data):
    rows, said = run(shared_data / "lisst/200x-serial/20231107.prtsz.log")
    assert (len(rows), rows[0]["time"], said) == (31, "2023-11-07T19:49:10Z", "")
