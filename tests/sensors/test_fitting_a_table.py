import json

import numpy as np
import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from plant.errors import InputError
from science.calibration import FORMS, fit


def calibrate(path, options):
    result = CliRunner().invoke(cli, ["calibrate", str(path), *options.split()], catch_exceptions=False)
    return json.loads(result.stdout), result.stderr


def test_the_usgs_rating_of_spoon_river_is_reproduced(shared_data, tmp_path):
    path, options = shared_data / "calibration/spoon_river.csv", "--x mean_scb_db --y ssc_mg_l --form exponential"
    found, told = calibrate(path, f"{options} --exclude excluded")
    known = {"n": 50, "slope": 0.072727, "intercept": -4.1622, "r2": 0.90701, "bias_factor": 1.054655}
    assert found == pytest.approx(known, rel=2e-5)
    assert "left out 4 rows" in told
    (tmp_path / "cut.csv").write_text("\n".join(line for line in path.read_text().splitlines() if "True" not in line))
    assert calibrate(tmp_path / "cut.csv", options) == (found, "")


def test_the_rating_in_the_djankuat_workbook_is_reproduced(shared_data):
    found, _ = calibrate(shared_data / "calibration/djankuat.xlsx", "--x T --y SSC --form linear --x-min 1000")
    assert (found["n"], found["slope"], found["intercept"]) == pytest.approx((12, 1.206038, -555.81), rel=1e-5)


def test_rows_without_a_logarithm_are_left_out_and_told(tmp_path):
    (tmp_path / "a.csv").write_text("T,SSC\n0,4\n1,10\n2,40\n3,\n4,160\n")
    found, told = calibrate(tmp_path / "a.csv", "--x T --y SSC --form power")
    assert found == pytest.approx({"n": 3, "slope": 2, "intercept": 1, "r2": 1, "bias_factor": 1})
    assert "(line 2)" in told
    assert "(line 5)" in told


@pytest.mark.parametrize(
    ("rows", "cause"),
    [("1,2\n2,4", "at least 3"), ("0.1,2\n0.1,3\n0.1,4", "readings are all"), ("1,2\n2,2\n3,2", "concentrations are")],
)
def test_a_table_that_cannot_be_fitted_gets_a_sentence(tmp_path, rows, cause):
    (tmp_path / "a.csv").write_text(f"a,b\n{rows}\n")
    with pytest.raises(InputError, match=cause):
        calibrate(tmp_path / "a.csv", "--x a --y b --form linear")


@pytest.mark.parametrize("form", FORMS)
def test_nineteen_in_twenty_further_samples_fall_in_the_band(form):
    random, x, inside = np.random.default_rng(1), np.linspace(10, 100, 7), []
    for noise in random.normal(size=(1500, 7)):
        logarithms = {"power": 1.2 * np.log10(x), "exponential": 0.02 * x}
        y = 10 ** (logarithms[form] + noise / 10) if form in logarithms else 5 * x + 4 * noise
        low, high = fit(x[:-1], y[:-1], form).prediction_band(x[-1])
        inside.append(low < y[-1] < high)
    assert np.mean(inside) == pytest.approx(0.95, abs=0.015)


def test_a_spreadsheets_row_of_totals_is_no_sample(tmp_path):
    (tmp_path / "a.csv").write_text("bottle,T,SSC\nMax 1,1,3\nb,2,5\nc,3,7\nTotal,6,15\n")
    found, told = calibrate(tmp_path / "a.csv", "--x T --y SSC")
    assert (found["n"], found["slope"], found["intercept"]) == pytest.approx((3, 2, 1))
    assert "totals or averages (line 5)" in told
