from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pydantic import ValidationError

from plant.alarms.queries import active_by_point
from plant.errors import InputError
from plant.health.status import read_status
from plant.instruments.queries import get_instrument
from plant.turbines.advice_alarms import advise
from science.vocabulary import Flag
from tests.support.correcting import Plant, at
from tests.support.jobs import WatchedFolder
from tests.support.readings import add_instrument
from tests.support.turbines import add_turbine

TABLE = "time,dilution,bin_10_50,bin_50_100,bin_100_400\n"


def rows(*factors):
    return "".join(f"{at(n):%Y-%m-%dT%H:%M:%SZ},{factor},{300 + n},200,{500 - n}\n" for n, factor in enumerate(factors))


@pytest.fixture
def plant(engine, client_as):
    return Plant(engine, client_as("operator"))


def test_the_factor_comes_from_a_column_of_the_lasers_own_table(engine, tmp_path, plant):
    signal = WatchedFolder(engine, tmp_path, {"column": "dilution"}, slug="dilution", model="dilution")
    laser = WatchedFolder(engine, tmp_path, model="lisst-infinite", dilution_signal="dilution", density_g_cm3=1)
    laser.append("a.csv", TABLE + rows(1, 4, 0, 10))
    assert laser.totals() == [None] * 4  # the factors have not been read yet
    signal.collect()
    assert laser.totals() == pytest.approx([1000, 4000, None, 10_000])
    first, second, impossible, _ = laser.collect()
    assert (second.coarse_mg_l > 3.9 * first.coarse_mg_l, second.dilution_factor) == (True, 4)
    assert Flag.INPUT_MISSING in impossible.flags
    reading = plant.client.get("/api/v1/instruments/intake/reading").json()
    assert (reading["dilution_factor"], sum(reading["sizes"]["volumes_ul_l"])) == pytest.approx((10, 10_000))
    assert "Its dilution factor was 10." in reading["quality_text"]


def test_a_signal_that_falls_silent_leaves_no_number_and_says_why(engine, tmp_path, plant):
    plant.add("dilution", np.full(3, 2.0), model="dilution")
    laser = WatchedFolder(engine, tmp_path, model="lisst-infinite", dilution_signal="dilution", density_g_cm3=1)
    laser.append("a.csv", TABLE + rows(*[""] * 8))
    assert laser.totals() == pytest.approx([2000] * 5 + [None] * 3)
    with engine.connect() as db:
        faults = read_status(db, instrument=get_instrument(db, slug="intake"), now=at(7)).faults
    assert "No value: its dilution factor is unknown" in [each.message for each in faults]


def test_a_model_that_dilutes_by_itself_warns_until_it_has_a_signal(db):
    add_instrument(db, "dilution", "dilution", source={"constant": 6})
    for settings, is_warned in (({"dilution_factor": 6}, True), ({"dilution_signal": "dilution"}, False)):
        faults = read_status(db, instrument=add_instrument(db, model="lisst-infinite", **settings), now=at(0)).faults
        assert ("no_dilution_signal" in [each.code for each in faults]) == is_warned


def test_settings_that_would_scale_wrongly_are_refused(db):
    add_instrument(db, "flow", "discharge")
    with pytest.raises(InputError, match="is not a dilution signal"):
        add_instrument(db, model="lisst-infinite", dilution_signal="flow")
    with pytest.raises(ValidationError, match="leave it at 1"):
        add_instrument(db, model="lisst-infinite", dilution_signal="flow", dilution_factor=3)


@pytest.mark.parametrize(("factor", "active"), [(6, {"high", "consider_stopping"}), (1, {"may_restart"})])
def test_readings_whose_factor_is_late_end_no_alarm_until_it_has_come(engine, tmp_path, factor, active):
    now = datetime.now(UTC).replace(microsecond=0)
    signal = WatchedFolder(engine, tmp_path / "a", slug="dilution", model="dilution", interval_s=60)
    settings = {"dilution_signal": "dilution", "density_g_cm3": 1, "limits_mg_l": {"total": 3000}}
    laser = WatchedFolder(engine, tmp_path / "b", model="lisst-infinite", **settings)
    add_turbine(engine, annual_cost=600_000, stop_after_min=0)

    def log(folder, head, steps, cells):
        folder.append(
            "a.csv", head + "".join(f"{(now + timedelta(seconds=10 * n)).isoformat()},{cells(n)}\n" for n in steps)
        )
        signal.collect()
        laser.collect()
        with engine.begin() as db:
            advise(db, now=now)
            return {alarm.kind for alarm in active_by_point(db).values()}

    log(signal, "time,factor\n", range(-12, -5), lambda n: 1)
    flood = log(laser, "time,bin_10_50,bin_50_100,bin_100_400\n", range(-12, -5), lambda n: f"{4000 + n},4000,4000")
    assert flood == {"high", "consider_stopping"}
    assert log(laser, "", range(-5, 1), lambda n: f"{700 + n},700,600") == flood
    assert log(signal, "", range(-5, 1), lambda n: factor) == active
    with engine.connect() as db:
        assert db.exec_driver_sql("SELECT count(*) FROM alarms WHERE kind = 'high'").scalar() == 1
