from datetime import UTC, datetime, timedelta

import pytest

from plant.alarms.queries import active_by_point
from plant.calibrations.bottles import Bottle, add_bottles
from plant.health.status import read_status
from plant.instruments.queries import get_instrument
from plant.turbines.advice import read_advice
from plant.turbines.advice_alarms import advise
from plant.turbines.periods import read_totals
from tests.support.correcting import Plant
from tests.support.readings import add_instrument, add_samples
from tests.support.turbines import add_turbine


@pytest.fixture
def laboratory(engine, client_as):
    plant = Plant(engine, client_as("operator"))
    plant.add(source={"manual": True}, limits_mg_l={"total": 1000})
    plant.now = datetime.now(UTC).replace(second=0, microsecond=0)
    return plant


def enter(plant, value, minutes_ago):
    when = f"{plant.now - timedelta(minutes=minutes_ago):%Y-%m-%dT%H:%M}"
    answer = plant.client.post("/instruments/intake/values", data={"value": value, "when": when})
    plant.settle()
    with plant.engine.begin() as db:
        advise(db, now=datetime.now(UTC))
        return answer, {alarm.kind for alarm in active_by_point(db).values() if alarm.priority != "advisory"}


def test_one_value_raises_an_alarm_and_advice_and_one_ends_them(laboratory, engine):
    turbine = add_turbine(engine, annual_cost=1_500_000)
    assert enter(laboratory, "200", 150)[1] == set()
    assert enter(laboratory, "5 000", 90)[1] == {"high", "consider_stopping"}
    assert enter(laboratory, "0,5", 30)[1] == {"may_restart"}
    with engine.connect() as db:
        totals = read_totals(db, turbine_id=turbine.id, start=laboratory.now - timedelta(days=1), end=laboratory.now)
        assert totals["total_t"] == pytest.approx((2600 + 2500.25) * 7.5 * 3600 / 1e6)
        assert read_advice(db, turbine=turbine, now=laboratory.now + timedelta(hours=3)).verdict == "cannot_advise"


def test_a_typing_error_is_mended_by_the_right_value_for_the_same_time(laboratory):
    assert enter(laboratory, "2000", 5)[1] == {"high"}
    assert (enter(laboratory, "200", 5)[1], laboratory.totals()) == (set(), [200])
    assert laboratory.rows("SELECT * FROM problems") == []
    assert len(laboratory.rows("SELECT * FROM audit_log WHERE setting = 'value entered' AND actor = 'operator'")) == 2


@pytest.mark.parametrize(
    ("value", "minutes_ago", "words"),
    [("1.500", 0, "two meanings"), ("-5", 0, "No water gives"), ("5", -60, "in the future")],
)
def test_a_value_that_cannot_be_right_is_refused_and_stays_in_the_form(laboratory, value, minutes_ago, words):
    answer, _ = enter(laboratory, value, minutes_ago)
    assert (answer.status_code, words in answer.text, f'value="{value}"' in answer.text) == (422, True, True)
    assert laboratory.totals() == []


def test_a_laboratory_program_can_post_the_values(laboratory):
    posted = {"readings": [{"time": laboratory.now.isoformat(), "value": 1.2}], "unit": "g/L"}
    assert laboratory.client.post("/api/v1/instruments/intake/readings", json=posted).json()["new_count"] == 1
    laboratory.settle()
    assert laboratory.totals() == [1200]


@pytest.mark.parametrize(("total_mg_l", "is_asked"), [(150, False), (1200, True), (6000, False), (30_000, True)])
def test_a_bottle_is_asked_for_in_water_that_no_bottle_is_like(db, total_mg_l, is_asked):
    now, instrument = datetime.now(UTC), add_instrument(db)
    bottles = [Bottle(now - timedelta(days=day), mg_l) for day, mg_l in enumerate([80, 200, 8000], 1)]
    add_bottles(db, instrument=instrument, bottles=bottles, now=now)
    add_samples(db, instrument, [total_mg_l])
    faults = read_status(db, instrument=get_instrument(db, slug="intake"), now=now).faults
    assert ("take_a_bottle" in [each.code for each in faults]) == is_asked


def test_a_high_value_that_is_entered_after_a_newer_one_sounds_and_is_confirmed(laboratory):
    enter(laboratory, "400", 2)
    answer, active = enter(laboratory, "20000", 15)
    assert ("Stored: 20,000 mg/L" in answer.text, "There is a newer value" in answer.text) == (True, True)
    assert (active, len(laboratory.rows("SELECT * FROM alarms WHERE sounding_since IS NOT NULL"))) == (set(), 1)


def test_a_value_that_was_posted_with_seconds_can_be_mended_in_the_form(laboratory):
    posted = {"readings": [{"time": (laboratory.now - timedelta(seconds=55)).isoformat(), "value": 300}]}
    laboratory.client.post("/api/v1/instruments/intake/readings", json=posted).raise_for_status()
    answer, active = enter(laboratory, "9000", 1)
    assert (laboratory.totals(), active, "Stored: 9,000 mg/L" in answer.text) == ([9000], {"high"}, True)
