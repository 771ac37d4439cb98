"""Against the worked values of Felix (2017) and the sources that he reviews."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from typer.testing import CliRunner

from app.cli.calc import calc
from plant.errors import InputError
from plant.turbines.periods import read_totals
from science import erosion, loads
from tests.support.alarms import FedInstrument
from tests.support.turbines import add_turbine, run_loads

FLUX = "shutdown-flux --life-t 1e6 --repair-cost 2e6 --discharge-m3-s 10 --revenue-per-h 2000"
PER_TONNE = "shutdown-cost --annual-cost 300000 --annual-load-t 50000 --kwh-per-m3 1.2 --price-per-kwh 0.05"
ABRASION = "abrasion --velocity-m-s 50 --ssc-g-l 20 --quartz 0.5 --size-factor 1e6 --jets 2 --buckets 20"
EROSION = "erosion --head-m 510 --jets 2 --buckets 20 --particle-load"


def worked_out(command):
    return json.loads(CliRunner().invoke(calc, command, catch_exceptions=False).stdout)


@pytest.mark.parametrize(
    ("command", "key", "expected", "within"),
    [
        (f"{FLUX} --uncertainty 2", "shutdown_ssc_g_l", 55.6, 0.05),
        (f"{FLUX} --uncertainty 1", "shutdown_ssc_g_l", 27.8, 0.05),
        (PER_TONNE, "shutdown_ssc_g_l", 10, 1e-9),
        ("shutdown-cubic --gamma 0.2 --discharge-m3-s 10 --revenue-per-h 2000", "shutdown_ssc_g_l", 10, 1e-9),
        (ABRASION, "abrasion_um_h", 20, 1e-9),
        ("abrasion-cost --abrasion-um-h 20 --tolerable-depth-mm 5 --repair-cost 1e6", "cost_per_h", 4000, 1e-9),
        (f"{EROSION} 119", "splitter_height_mm", 7.9, 0.05),
        (f"{EROSION} 119", "splitter_width_mm", 3.4, 0.05),
        (f"{EROSION} 119", "cut_out_mm", 10.8, 0.05),
        (f"{EROSION} 119", "splitter_tip_mm", 4.8, 0.05),
        (f"{EROSION} 119", "coating_mm", 0.021, 0.0005),
        (f"{EROSION} 39", "splitter_height_mm", 0, 0),
        ("iec-depth --velocity-m-s 10 --particle-load 5 --k-f 1e-3 --reference-size-m 2 --p 1", "depth_mm", 6.28, 0.01),
        ("load --ssc-g-l 1 --discharge-m3-s 7.5", "load_t", 27, 1e-9),
        ("particle-load --ssc-g-l 2 --d50-um 34 --shape-factor 2 --hard-fraction 0.5", "particle_load_h_g_l", 0.068, 0),
        ("laser-range --sauter-diameter-um 10 --path-mm 5", "max_ssc_g_l", 2.13, 0.005),
    ],
)
def test_calc_gives_the_worked_value(command, key, expected, within):
    assert worked_out(command)[key] == pytest.approx(expected, abs=within)


def test_the_fractions_of_2012_have_the_published_mean_size_factor():
    tonnes = [32_544, 17_206, 6718, 2782, 538]
    assert np.average(loads.K_SIZE_IEC, weights=tonnes) == pytest.approx(0.0355, abs=0.00005)
    assert loads.k_size_iec(34) == pytest.approx(0.034)


def test_a_head_of_510_m_is_50_m_s_in_the_bucket():
    assert erosion.pelton_relative_velocity_m_s(510) == pytest.approx(50, abs=0.05)


@pytest.mark.parametrize(("power_mw", "hours", "revenue"), [(64, 16, 51_200), (80, 1, 4000)])
def test_hours_at_full_load_earn_the_published_revenue(engine, power_mw, hours, revenue):
    start = datetime(2024, 7, 1, tzinfo=UTC)
    intake = FedInstrument(engine, slug="intake", model="ssc", limits_mg_l={}, interval_s=hours * 3600)
    turbine = add_turbine(engine, rated_power_mw=power_mw, design_discharge_m3_s=18)
    for time in (start, end := start + timedelta(hours=hours)):
        intake.feed(1000, start=time)
    run_loads(engine)
    with engine.connect() as db:
        assert read_totals(db, turbine_id=turbine.id, start=start, end=end)["revenue"] == pytest.approx(revenue)


@pytest.mark.parametrize(
    "bad", ["--quartz 50", "--ssc-g-l -1", "--velocity-m-s nan", "--velocity-m-s 1e200", "--buckets 0", "--jets 21"]
)
def test_a_bad_number_is_refused_by_the_name_of_its_option(bad):
    with pytest.raises(InputError, match=f"^{bad.split()[0]} "):
        worked_out(f"{ABRASION} {bad}")


def test_a_mistake_is_one_sentence_and_no_result(siltwatch):
    result = siltwatch("calc", *FLUX.split(), "--life-t", 0)
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr == "siltwatch: --life-t must be a number above zero, not 0.\n"
