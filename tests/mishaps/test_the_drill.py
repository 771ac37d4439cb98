"""A few of the scenarios that `make drill` runs."""

import pytest

from benchmarks.drill.running import run_scenario
from benchmarks.drill.scenarios import MISHAPS, Scenario, scenario_of

ONCE_FAILED = [11, 37, 44, 56, 111, 141, 191, 261]
SEEDS = sorted({*range(8), *ONCE_FAILED})


@pytest.mark.parametrize("seed", SEEDS)
def test_no_flood_is_silent_and_no_all_clear_is_false(engine, tmp_path, seed):
    assert run_scenario(engine, scenario_of(seed), tmp_path) == [], scenario_of(seed)


def test_these_scenarios_and_those_of_the_network_tests_use_every_source():
    assert {scenario_of(seed).link for seed in (*SEEDS, 1000, 1002, 1003)} == set(MISHAPS)


@pytest.mark.parametrize(
    ("check", "mishap", "finding"),
    [
        ("plant.alarms.readings.check_doubts", "dry", "false all-clear"),
        ("plant.alarms.readings.check_limits", "rewritten", "no limit alarm"),
    ],
)
def test_the_drill_notices_a_check_that_is_missing(engine, tmp_path, monkeypatch, check, mishap, finding):
    monkeypatch.setattr(check, lambda _, window, **__: (window, False))
    scenario = Scenario(1, "folder", 60, (range(4, 20),), 5000, {mishap: range(9, 30)})
    assert any(each.startswith(finding) for each in run_scenario(engine, scenario, tmp_path))
