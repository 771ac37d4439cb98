from datetime import UTC, datetime, timedelta

import pytest

from plant.turbines.advice import read_advice
from plant.turbines.advice_alarms import advise
from tests.support.alarms import FedInstrument
from tests.support.turbines import add_turbine

START = datetime(2024, 7, 1, tzinfo=UTC)


class Plant:
    """Five minutes pass with each step, and every instrument that is given a value reads it."""

    def __init__(self, engine, **settings):
        models = {"intake": "ssc", "river": "ssc", "flow": "discharge", "lake": "level"}
        self.feds = {
            slug: FedInstrument(engine, slug=slug, model=model, limits_mg_l={}, interval_s=300)
            for slug, model in models.items()
        }
        self.engine, self.now, self.turbine = engine, START, add_turbine(engine, **settings)

    def step(self, **values):
        self.now += timedelta(minutes=5)
        for slug, value in values.items():
            self.feds[slug].feed(value, start=self.now)
        with self.engine.begin() as db:
            advise(db, now=self.now)
            self.advice = read_advice(db, turbine=self.turbine, now=self.now)
        return self.advice.verdict

    def active(self):
        return {
            alarm.kind: alarm.message
            for alarm in self.feds["intake"].alarms(None)
            if alarm.active and alarm.subject == "Unit 1"
        }


def test_a_flood_leads_to_a_stop_after_fifteen_minutes_and_to_a_restart_below_half(engine):
    plant = Plant(engine, discharge_signal="flow")
    verdicts = [plant.step(intake=value, flow=7.5) for value in (9000, 11_000, 12_000, 13_000, 20_000)]
    assert verdicts == ["run", "watch", "watch", "watch", "consider_stopping"]
    assert plant.advice.governing.break_even_mg_l == pytest.approx(10_000)
    assert plant.active() == {
        "consider_stopping": "consider stopping. Running costs 1,600 € an hour more than it earns"
    }

    verdicts = [plant.step(intake=value, flow=0) for value in (12_000, 6000, 5100, 4900, 4800, 900, 800, 700, 600)]
    assert verdicts == ["consider_stopping"] * 4 + ["may_restart"] * 5
    assert list(plant.active()) == ["may_restart"]
    assert (plant.step(intake=500, flow=7.5), plant.active()) == ("run", {})


def test_stale_inputs_never_say_run_and_never_withdraw_a_stop(engine):
    plant = Plant(engine, discharge_signal="flow", stop_after_min=0)
    assert plant.step() == "cannot_advise"
    assert plant.step(intake=100) == "cannot_advise"
    assert plant.advice.obstacles == ["Flow has no fresh value"]
    assert [plant.step(intake=20_000 + step, flow=7.5) for step in range(2)][-1] == "consider_stopping"
    assert [plant.step(flow=7.5) for _ in range(5)][-1] == "cannot_advise"
    assert (plant.advice.stop_stands, list(plant.active())) == (True, ["consider_stopping"])


def test_a_method_says_which_of_its_inputs_are_missing(engine):
    plant = Plant(engine, method="abrasion", type="francis", price_per_kwh=None, repair_cost=1e6)
    assert plant.step(intake=100) == "cannot_advise"
    assert plant.advice.obstacles == ["Its set-up lacks: Speed, Runner diameter, Tolerable depth, Energy price"]


def test_an_upstream_instrument_warns_ahead_and_holds_a_restart_back(engine):
    plant = Plant(engine, upstream_instrument="river", travel_time_min=20, stop_after_min=0)
    for step in range(2):
        plant.step(intake=500 + step, river=15_000 + step)
    assert plant.active() == {"sediment_coming": "water above the break-even is expected at about 00:25 UTC"}
    for value in (15_000, 15_001, 1000, 1001, 1002):
        verdict = plant.step(intake=value, river=8000 + value / 100)
    assert (verdict, plant.advice.upstream.holds_restart) == ("consider_stopping", True)
    assert [plant.step(intake=900 + step, river=900 + step) for step in range(5)][-2:] == [
        "consider_stopping",
        "may_restart",
    ]


def test_a_peak_while_the_storage_is_low_is_marked_as_resuspension(engine):
    plant = Plant(engine, level_signal="lake", low_level_m=1640, stop_after_min=0)
    for step in range(2):
        plant.step(intake=15_000 + step, lake=1639)
    assert "re-suspension" in plant.active()["consider_stopping"]
