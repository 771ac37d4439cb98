from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from plant.setup.instruments import change_instrument
from science.limit_rule import LimitRule
from science.replay import replay_events
from tests.support.alarms import FedInstrument
from tests.support.charts import strip
from tests.support.jobs import run_jobs

RISE = (20, 20, 20, 30, 45, 65)
FLOOD = (*RISE, 120, 400, 600, 500, 420, 360, 310, 270)


@pytest.fixture
def intake(engine):
    return FedInstrument(engine)


def warned(intake):
    return [alarm.active for alarm in intake.alarms("early_warning")]


def test_live_warnings_are_those_of_a_replay(intake):
    values, start = [*RISE, 60, 50, None, 40, 40, 40, *FLOOD, 80, 60, *[40] * 16, 60, 90], intake.clock
    intake.feed_singly(*values)
    events = replay_events(np.arange(len(values), dtype=float), np.array(values, float), LimitRule(100), 7200)
    replayed = [start + timedelta(seconds=at) for at, event in events if event == "warning"]
    assert [alarm.raised_at for alarm in intake.alarms("early_warning")] == replayed
    assert warned(intake) == [False, False, True]


def test_a_warning_tells_the_time_left_without_a_horn_and_counts_down(engine):
    intake = FedInstrument(engine, interval_s=900)
    intake.feed(20, 20, 25, 40, 55, 70, start=datetime.now(UTC) - timedelta(minutes=75), step_s=900)
    [warning] = intake.alarms("early_warning")
    assert (warning.message, warning.sounding_since) == ("total will reach its limit in about 30 min", None)
    intake.wait(minutes=10)
    assert intake.alarms("early_warning")[0].message == "total will reach its limit in about 20 min"


@pytest.mark.parametrize("changes", [{"limits_mg_l": {}}, {"alarm": {"warning_horizon_min": 0}}])
def test_a_warning_ends_with_its_limit_or_when_turned_off(intake, changes):
    intake.feed(*RISE)
    with intake.engine.begin() as db:
        change_instrument(db, slug="intake", changes=changes)
    run_jobs(intake.engine)
    assert warned(intake) == [False]


def test_old_readings_give_no_warning_and_silence_ends_one(intake):
    intake.feed(*RISE, start=intake.clock - timedelta(days=1))
    assert warned(intake) == []
    intake.feed(*RISE)
    intake.wait(minutes=10)
    assert warned(intake) == [False]


def test_the_end_of_an_alarm_is_forecast_while_it_can_be(intake):
    intake.feed(*FLOOD[:9])
    assert intake.alarms()[0].outlook is None
    intake.feed(*FLOOD[9:])
    outlook = intake.alarms()[0].outlook
    assert outlook["text"].startswith("expected below the limit at about ")
    assert (outlook["points"][0][1], outlook["points"][-1]) == (270, [outlook["expected_at"], 100])
    intake.wait(minutes=10)
    assert (intake.alarms()[0].active, intake.alarms()[0].outlook) == (True, None)


def test_the_strip_draws_the_projection_and_names_it(engine, server, page):
    intake = FedInstrument(engine, interval_s=900)
    intake.feed(*FLOOD, start=datetime.now(UTC) - timedelta(minutes=15 * 13), step_s=900)
    page.goto(f"{server.url}/instruments/intake?range=6h")
    drawn = strip(page)
    assert (drawn["projection"]["y"][0], drawn["projection"]["y"][-1]) == (270, 100)
    assert drawn["annotations"][-1]["text"].startswith("Projection: expected below the limit")
    assert drawn["xaxis"]["range"][1] > drawn["projection"]["x"][3]
