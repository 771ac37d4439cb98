from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from plant.instruments.queries import find_instrument
from plant.samples.batches import Readings
from plant.samples.store import replace_samples
from plant.setup.turbines import change_turbine
from plant.site.config import SiteConfig
from plant.site.queries import save_site
from plant.turbines.queries import queue_periods, turbine_ids_using
from tests.support.efficiency import DAY_S, sweep_load, true_signals
from tests.support.readings import add_instrument
from tests.support.turbines import add_turbine, run_loads
from workers.jobs.scheduled import update_efficiency

START = datetime(2024, 6, 1, tzinfo=UTC)
API, PAGE = "/api/v1/turbines/unit-1/efficiency", "/turbines/unit-1/efficiency"
SETTINGS = {"level_m": 1642, "turbine_elevation_m": 1128, "loss_kg_m7": 800}
SECONDS = np.arange(0, 12 * DAY_S, 300.0)


def at(seconds):
    return START + timedelta(seconds=float(seconds))


def store(engine, slug, model, values, seconds=SECONDS):
    with engine.begin() as db:
        instrument = find_instrument(db, slug=slug) or add_instrument(db, slug, model)
        times = (START.timestamp() + seconds).astype("datetime64[s]").astype("datetime64[us]")
        columns = {"total_mg_l" if model == "ssc" else "value": values * np.ones(len(times))}
        span = {"start": at(seconds[0]), "end": at(seconds[-1])}
        readings = Readings(times, np.zeros(len(times), int), columns)
        replace_samples(db, instrument_id=instrument.id, readings=[readings], **span)
        for turbine_id in turbine_ids_using(db, slug=slug):
            queue_periods(db, turbine_id=turbine_id, **span)


def add_test(client, start_s=0, api=API):
    return client.post(f"{api}/tests", json={"start": str(at(start_s)), "end": str(at(start_s + 59 * 300))})


def monitored(engine, client):
    run_loads(engine)
    while update_efficiency(engine):
        pass
    return client.get(API).json()


@pytest.fixture
def operator(client_as):
    return client_as("operator")


@pytest.fixture
def signals(engine, operator):
    """Tests on days 0 and 10, a flood on day 2, and a loss of 0.3 points from day 3."""
    load = np.full(len(SECONDS), 0.8)
    load[:60] = load[2880:2940] = sweep_load(60)
    ssc_mg_l = np.where(SECONDS // DAY_S == 2, 20_000, 200)
    signals = true_signals(load, ssc_mg_l=ssc_mg_l, loss_points=0.3 * (SECONDS >= 3 * DAY_S))
    store(engine, "intake", "ssc", ssc_mg_l)
    store(engine, "p", "power", signals["power"])
    store(engine, "q", "discharge", signals["discharge"])
    add_turbine(engine, power_signal="p", discharge_signal="q", efficiency=SETTINGS)
    assert add_test(operator).json()["is_reference"]
    return signals


def test_a_loss_is_told_and_priced_and_heavy_water_is_no_gain(engine, operator, signals):
    history = monitored(engine, operator)
    assert [day["change_points"] for day in history["days"]] == pytest.approx([0] * 3 + [-0.3] * 9, abs=0.02)
    lost_mw = true_signals(0.8)["power"] - signals["power"][-1]
    assert history["present"]["lost_revenue_per_day"] == pytest.approx(lost_mw * 24 * 50, rel=0.05)
    assert "points below the reference test" in operator.get(PAGE).text


def test_a_report_tells_the_efficiency_as_at_the_end_of_its_period(engine, operator, signals):
    monitored(engine, operator)

    def reported(last_day):
        return operator.get("/reports", params={"from": "2024-06-01", "to": last_day}).text

    assert "points below the reference test as of 2024-06-12" in reported("2024-06-30")
    early = reported("2024-06-03")
    assert "<h2>Efficiency</h2>" in early
    assert "points below the reference test" not in early


def test_a_new_discharge_factor_is_no_change_of_efficiency(engine, operator, signals):
    before = monitored(engine, operator)["days"]
    with engine.begin() as db:
        change_turbine(db, slug="unit-1", changes={"discharge_factor": 1.03})
    assert operator.get(API).json()["is_catching_up"]
    after = monitored(engine, operator)["days"]
    assert [day["change_points"] for day in after] == pytest.approx([day["change_points"] for day in before], abs=0.01)


def test_another_reference_moves_every_day(engine, operator, signals):
    monitored(engine, operator)
    later = add_test(operator, 10 * DAY_S).json()
    assert later["change_points"] == pytest.approx(-0.3, abs=0.01)
    assert operator.post(f"{API}/tests/{later['id']}/reference").status_code == 204
    history = monitored(engine, operator)
    assert history["days"][1]["change_points"] == pytest.approx(0.3, abs=0.02)
    assert history["verdict"].startswith("No change")
    assert "choose another" in operator.delete(f"{API}/tests/{later['id']}").text


def test_days_left_out_say_why_and_late_data_gives_the_same_as_a_fresh_run(engine, operator, signals):
    with engine.begin() as db:
        save_site(db, config=SiteConfig(timezone="Asia/Kathmandu"))
    fresh = monitored(engine, operator)
    local_day = (SECONDS + 20_700) // DAY_S
    store(engine, "q", "discharge", np.nan, SECONDS[local_day == 5])
    store(engine, "p", "power", 0, SECONDS[local_day == 7])
    assert {day["day"]: day["left_out"] for day in monitored(engine, operator)["days"][5:8]} == {
        "2024-06-06": "Fewer than 100 readings with the unit's discharge known",
        "2024-06-07": None,
        "2024-06-08": "The unit was stopped",
    }
    store(engine, "q", "discharge", signals["discharge"][local_day == 5], SECONDS[local_day == 5])
    store(engine, "p", "power", signals["power"][local_day == 7], SECONDS[local_day == 7])
    assert monitored(engine, operator) == fresh


def test_needle_curves_split_a_shared_penstock(engine, operator):
    loads = np.array([[0.8], [0.5]]) * (SECONDS >= DAY_S)
    loads[0, :60] = loads[1, 100:160] = sweep_load(60)
    one = true_signals(loads[0], loss_points=0.3 * (SECONDS >= DAY_S), others_m3_s=7.5 * loads[1])
    two = true_signals(loads[1], others_m3_s=7.5 * loads[0])
    store(engine, "intake", "ssc", 200)
    store(engine, "q", "discharge", one["discharge"] + two["discharge"])
    for number, unit in enumerate((one, two), 1):
        store(engine, f"p{number}", "power", unit["power"])
        store(engine, f"n{number}", "needle-position", unit["needle"])
        shared = SETTINGS | {"penstock_signal": "q", "needle_signal": f"n{number}"}
        add_turbine(engine, slug=f"unit-{number}", power_signal=f"p{number}", efficiency=shared)
    assert "must be stopped" in add_test(operator, 2 * DAY_S).text
    add_test(operator)
    assert "discharge known" in monitored(engine, operator)["days"][3]["left_out"]
    add_test(operator, 100 * 300, API.replace("unit-1", "unit-2"))
    assert monitored(engine, operator)["present"]["change_points"] == pytest.approx(-0.3, abs=0.05)
    store(engine, "n2", "needle-position", np.nan, SECONDS[SECONDS // DAY_S == 3])
    assert "discharge known" in monitored(engine, operator)["days"][3]["left_out"]


def test_an_uploaded_table_is_evaluated_in_its_own_units(operator, signals):
    worn = true_signals(sweep_load(80), loss_points=0.5)
    rows = zip(worn["power"] * 1000, worn["discharge"], worn["needle"], strict=True)
    table = "Power (kW),Discharge (m3/s),Needle (%)\n" + "".join(f"{p:.2f},{q:.5f},{n:.2f}\n" for p, q, n in rows)
    form = {"when": "2024-07-01T10:00", "ssc_mg_l": "200", "needle_column": "needle"}

    def upload(text, url=API):
        return operator.post(f"{url}/tests/files", data=form, files={"file": ("test.csv", text)})

    assert "check the units" in upload(table.replace(" (kW)", ""), PAGE).text
    assert upload("a,b\n1,2\n").status_code == 422
    result = upload(table).json()
    assert result["change_points"] == pytest.approx(-0.5, abs=0.02)
    assert result["discharge_m3_s_by_needle_percent"]["y"][-1] == pytest.approx(7.45, abs=0.05)
    assert "already a test" in upload(table).text


def test_missing_inputs_are_named_and_never_derived(engine, operator):
    store(engine, "intake", "ssc", 200)
    store(engine, "p", "power", 30)
    add_turbine(engine, power_signal="p", efficiency=SETTINGS)
    assert monitored(engine, operator)["missing"] == ["a measured discharge signal, its own or its penstock's"]
    assert "lacks a measured discharge signal" in operator.get(PAGE).text
    assert add_test(operator).status_code == 422


def test_an_operator_adds_chooses_and_removes_tests_on_the_page(operator, signals):
    operator.post(f"{PAGE}/tests", data={"start": "2024-06-11T00:00", "end": "2024-06-11T04:55", "note": "<b>worn"})
    assert "&lt;b&gt;worn" in operator.get(PAGE).text
    first, second = (test["id"] for test in operator.get(f"{API}/tests").json())
    operator.post(f"{PAGE}/tests/{second}/reference")
    operator.post(f"{PAGE}/tests/{first}/remove")
    assert [(test["id"], test["is_reference"]) for test in operator.get(f"{API}/tests").json()] == [(second, True)]
