from datetime import timedelta

import numpy as np
import pytest

from plant.alarms.queries import list_alarms
from plant.errors import InputError
from plant.turbines.advice import list_advice
from plant.turbines.periods import read_totals
from plant.turbines.plant_advice import advice_for_plant
from plant.turbines.what_if import read_what_if
from tests.support.correcting import Plant, at, noisy
from tests.support.river import River
from tests.support.turbines import add_turbine, run_loads

NO_COSTS = dict.fromkeys(["price_per_kwh", "annual_cost", "annual_load_t"])
LIMITS = [{"instrument": "weir", "limit_mg_l": 8000}, {"instrument": "intake", "limit_mg_l": 3000}]


@pytest.fixture
def river(engine, tmp_path, monkeypatch):
    return River(engine, tmp_path / "share", monkeypatch, ["weir"])


def advice(river):
    with river.engine.connect() as db:
        return list_advice(db, now=river.now)


def test_the_plants_own_limits_govern_without_any_cost(river, engine):
    add_turbine(engine, method="limits", stop_limits=LIMITS, stop_after_min=2, **NO_COSTS)
    for minutes, mg_l, verdict in [
        (1, {"weir": 6000}, "run"),
        (2, {"weir": 9000}, "watch"),
        (1, {"weir": 9000}, "consider_stopping"),
        (3, {"weir": 300, "intake": 2000}, "consider_stopping"),  # every limit must be well clear
        (2, {}, "may_restart"),
    ]:
        river.flow(minutes, **mg_l)
        assert advice(river)[0].verdict == verdict


def test_one_limit_advises_a_stop_while_the_instrument_of_another_is_silent(river, engine):
    add_turbine(engine, method="limits", stop_limits=LIMITS, stop_after_min=0, **NO_COSTS)
    river.flow(5, weir=None)
    assert advice(river)[0].obstacles == ["Weir has no fresh reading"]
    river.flow(2, weir=None, intake=4000)
    assert river.alarms("consider_stopping")[0].message.endswith("over the stop limit of 3,000 mg/L at Intake")
    river.flow(3, weir=None)
    assert (advice(river)[0].verdict, advice(river)[0].stop_stands) == ("cannot_advise", True)


def test_a_limit_on_a_band_needs_an_instrument_that_measures_sizes(river, engine):
    with pytest.raises(InputError, match="measures sizes"):
        add_turbine(engine, stop_limits=[{"instrument": "weir", "band": "coarse", "limit_mg_l": 500}])


def test_penalties_and_the_cost_of_a_stop_raise_the_break_even_but_not_the_restart(river, engine):
    add_turbine(engine, penalty_per_h=810, cost_per_stop=16_200, expected_stop_h=4, stop_after_min=0)
    (unit,) = advice(river)
    assert (unit.governing.break_even_mg_l, unit.restart_mg_l) == pytest.approx((40_000, 15_000))
    for mg_l, verdict in [
        (30_000, "run"),
        (50_000, "consider_stopping"),
        (17_000, "consider_stopping"),
        (13_000, "may_restart"),
    ]:
        river.flow(3, intake=mg_l)
        assert advice(river)[0].verdict == verdict


def test_the_plant_gets_one_decision_and_closes_the_intake_first(river, engine):
    for number, cost in ((1, 1_500_000), (2, 1_500_000), (3, 300_000)):
        add_turbine(
            engine, slug=f"u{number}", name=f"Unit {number}", annual_cost=cost, stored_water_m3=18_000, stop_after_min=0
        )
    assert advice_for_plant(advice(river), "€").headline == "No reason to stop"
    river.flow(2, intake=6000)
    found = advice_for_plant(advice(river), "€")
    assert found.headline == "Consider stopping Units 1 and 2"
    assert found.explanation.startswith("Close the intake first: the stored water lasts about 40 min. Continuing loses")
    assert found.explanation.endswith("Unit 3 may run.")


@pytest.mark.parametrize(
    "settings",
    [
        {"annual_cost": 1_500_000, "stop_after_min": 1},
        {"annual_cost": 1_500_000, "stop_after_min": 1, "upstream_instrument": "weir", "travel_time_min": 3},
        {"method": "limits", "stop_limits": LIMITS, "stop_after_min": 2},
    ],
)
def test_the_what_if_replays_the_very_stops_that_were_advised(river, engine, settings):
    turbine, start, chance = add_turbine(engine, **settings), river.now, np.random.default_rng(4)
    for _ in range(14):
        river.flow(
            int(chance.integers(1, 5)),
            intake=chance.choice([300, 300, 1400, 5000]),
            weir=chance.choice([300, 300, 9000]),
        )
    river.flow(6)
    run_loads(engine)
    with engine.connect() as db:
        advised = [
            (each.raised_at, each.cleared_at) for each in list_alarms(db)[::-1] if each.kind == "consider_stopping"
        ]
        found = read_what_if(db, turbine=turbine, start=start, end=river.now)
    assert (found.stop_times, found.outcome.stop_count) == (advised, len(advised))
    assert len(advised) >= 2


def test_stored_water_and_penalties_count_in_the_what_if_and_no_time_before_the_record(engine, client_as):
    plant, minutes = Plant(engine, client_as("operator")), np.arange(361)
    plant.add(values=np.where((minutes >= 120) & (minutes < 240), noisy(30_000, 361), 200))
    turbine = add_turbine(engine, stop_after_min=0, stored_water_m3=7.5 * 1800, penalty_per_h=100, cost_per_stop=50)
    plant.settle()
    with engine.connect() as db:
        outcome = read_what_if(db, turbine=turbine, start=at(0), end=at(360)).outcome
        assert read_totals(db, turbine_id=turbine.id, start=at(0) - timedelta(days=99), end=at(360)).coverage() == 1
    assert (outcome.hours_stopped, outcome.lost_revenue, outcome.cost_of_stops) == pytest.approx((1.5, 2430, 200))


def test_water_beyond_a_range_that_lies_above_the_stop_limit_advises_a_stop(river, engine):
    turbine, start = add_turbine(engine, method="limits", stop_limits=LIMITS, stop_after_min=0, **NO_COSTS), river.now
    river.flow(3, weir=40_000)
    assert advice(river)[0].verdict == "consider_stopping"
    run_loads(engine)
    with engine.connect() as db:
        assert (
            read_what_if(db, turbine=turbine, start=start - timedelta(hours=1), end=river.now).outcome.stop_count == 1
        )


def test_the_advice_to_restart_is_withdrawn_when_the_water_rises_again(river, engine):
    add_turbine(engine, method="limits", stop_limits=LIMITS, stop_after_min=0, **NO_COSTS)
    river.flow(2, intake=4000)
    river.flow(2)
    assert advice(river)[0].verdict == "may_restart"
    river.flow(1, intake=2700)
    assert (advice(river)[0].verdict, "may_restart" in river.active()) == ("run", False)


def test_a_stop_of_two_minutes_is_priced_by_the_water_of_those_minutes(engine, client_as):
    Plant(engine, client_as("operator")).add("intake", np.array([100.0] * 11 + [20_000, 20_100, 20_000] + [100] * 16))
    turbine = add_turbine(engine, stop_after_min=0)
    run_loads(engine)
    with engine.connect() as db:
        found = read_what_if(db, turbine=turbine, start=at(0), end=at(29))
    assert found.stop_times == [(at(12), at(15))]
    assert found.outcome.avoided_t == pytest.approx((20.05 + 10.05 + 0.1) * 7.5 * 60 / 1000)
