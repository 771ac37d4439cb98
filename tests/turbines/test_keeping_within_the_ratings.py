from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plant.alarms.queries import active_by_point
from plant.turbines.advice import read_advice
from plant.turbines.advice_alarms import advise
from plant.turbines.config import TurbineConfig
from plant.turbines.operation import amounts_per_h, operation_at
from plant.turbines.periods import read_totals
from tests.support.correcting import Plant, at, noisy
from tests.support.readings import add_instrument, add_samples
from tests.support.turbines import PELTON, add_turbine, run_loads

_VALUES = st.lists(st.floats(-1e4, 1e6) | st.floats(0, 40) | st.just(np.nan), min_size=6, max_size=6).map(np.array)
_SIGNALS = st.sampled_from(
    [
        {"discharge_signal": "q"},
        {"power_signal": "p"},
        {"discharge_signal": "q", "power_signal": "p", "discharge_factor": 2},
        {"discharge_signal": "q", "discharge_of": "river", "reserved_discharge_m3_s": 3},
        {"discharge_signal": "q", "discharge_of": "river", "power_signal": "p", "jets_signal": "q"},
    ]
)


@given(_SIGNALS, _VALUES, _VALUES)
def test_energy_revenue_and_load_stay_within_what_is_possible(signals, discharge, power):
    config = TurbineConfig(**PELTON | signals)
    operation = operation_at(config, np.arange(6.0), {"q": discharge, "p": power}.get, ZoneInfo("UTC"))
    one_g_l = dict.fromkeys(
        ["total", "fine", "medium", "coarse", "iec", "iec_fraction", "sulzer", "winkler"], np.ones(6)
    )
    most_mw = 32.4 * (1.15 if config.power_signal else 1)
    for values, most in [
        (operation.power_mw, most_mw),
        (operation.revenue_per_h, most_mw * 50),
        (amounts_per_h(config, one_g_l, operation)["total_t"], 27 * (1 if config.discharge_of == "river" else 1.25)),
        (operation.jets_share, 1),
    ]:
        assert not ((values[operation.is_running] < 0) | (values[operation.is_running] > most * 1.000001)).any()


@pytest.fixture
def plant(engine, client):
    plant = Plant(engine, client)
    plant.add("intake", noisy(1000, 181))
    plant.add("flow", np.repeat([5.0, 300, 300], [61, 60, 60]), model="discharge")
    return plant


def totals(plant, turbine):
    run_loads(plant.engine)
    with plant.engine.connect() as db:
        return read_totals(db, turbine_id=turbine.id, start=at(0), end=at(180))


def test_a_rivers_discharge_is_not_believed_and_the_report_says_so(plant, engine):
    sums = totals(plant, add_turbine(engine, discharge_signal="flow"))
    assert (sums["energy_mwh"], sums["beyond_ratings_s"], sums.coverage()) == pytest.approx((21.6, 7200, 1 / 3))
    assert "beyond the unit" in plant.client.get("/reports?range=2024-07").text


@pytest.mark.parametrize(("reserved_m3_s", "first_hour_m3_s"), [(0, 5), (2, 3), (6, 0)])
def test_a_unit_takes_up_to_its_design_flow_of_a_river(plant, engine, reserved_m3_s, first_hour_m3_s):
    river = {"discharge_signal": "flow", "discharge_of": "river", "reserved_discharge_m3_s": reserved_m3_s}
    sums, mean_m3_s = totals(plant, add_turbine(engine, **river)), (first_hour_m3_s + 15) / 3
    assert (sums["volume_m3"], sums["energy_mwh"]) == pytest.approx((mean_m3_s * 10_800, mean_m3_s * 3 * 32.4 / 7.5))


def test_a_signal_beyond_the_ratings_is_reported_and_a_flood_still_gets_its_advice(engine):
    with engine.begin() as db:
        add_samples(db, add_instrument(db), [30_000] * 30)
        add_instrument(db, "flow", "discharge", source={"constant": 300})
    turbine, now = add_turbine(engine, discharge_signal="flow"), datetime.now(UTC)
    with engine.begin() as db:
        advise(db, now=now)
        told = {alarm.kind: alarm.message for alarm in active_by_point(db, owner=turbine.owner.key).values()}
        assert read_advice(db, turbine=turbine, now=now).governing.break_even_mg_l == pytest.approx(10_000)
    assert set(told) == {"beyond_ratings", "consider_stopping"}
    assert told["beyond_ratings"].startswith("Flow reads 300 m³/s, and the unit is rated for 7.5 m³/s.")


def test_a_nameplate_that_gives_more_than_the_water_holds_is_reported(plant, engine):
    assert totals(plant, add_turbine(engine, rated_power_mw=324))["energy_mwh"] == pytest.approx(3 * 37.5, rel=0.001)
    with engine.begin() as db:
        advise(db, now=datetime.now(UTC))
        assert [alarm.kind for alarm in active_by_point(db).values()] == ["beyond_ratings"]
    assert "can give at most 37.5 MW" in plant.client.get("/turbines/unit-1").text


@pytest.mark.parametrize(
    ("settings", "share"), [({}, 1), ({"jets_follow_load": True}, 4 / 6), ({"jets_signal": "jets"}, 2 / 6)]
)
def test_only_the_jets_in_operation_wear_the_buckets(plant, engine, settings, share):
    plant.add("steady", model="discharge", source={"constant": 5})
    plant.add("jets", model="jets", source={"constant": 2})
    every = totals(plant, add_turbine(engine, slug="every", jets=6))
    sums = totals(plant, add_turbine(engine, jets=6, discharge_signal="steady", **settings))
    assert (sums["abrasion_um"], sums["jet_load_h_g_l"]) == pytest.approx(
        (share * every["abrasion_um"], share * every["particle_load_h_g_l"])
    )
