import csv
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from plant.turbines.queries import recompute_periods
from science.vocabulary import Quality
from tests.support.readings import add_instrument, add_samples
from tests.support.turbines import add_turbine, run_loads

START = datetime(2024, 7, 1, tzinfo=UTC)
API = "/api/v1/turbines/unit-1"
# In minutes. The rule fires after 20 minutes of it and releases 10 minutes after it: 16 hours.
FLOOD = [500] * 120 + [20_000] * 970 + [500] * 351


def build(engine, mg_l, *, signals=None, over_range=None, **settings):
    end = START + timedelta(minutes=len(mg_l) - 1)
    with engine.begin() as db:
        intake = add_instrument(db, interval_s=60, limits_mg_l={"total": 2000})
        add_samples(db, intake, mg_l, end=end)
        if over_range:
            last = START + timedelta(minutes=over_range[-1])
            add_samples(db, intake, [np.nan] * len(over_range), end=last, quality=Quality.OVER_RANGE)
        for model, values in (signals or {}).items():
            signal = add_instrument(db, slug=model, model=model, interval_s=60)
            for minute, value in values:
                add_samples(db, signal, [np.nan] * len(minute), end=START + timedelta(minutes=minute[-1]), value=value)
    turbine = add_turbine(engine, **settings)
    with engine.begin() as db:
        recompute_periods(db, turbine=turbine)
    run_loads(engine)


def what_if(client, **asked):
    return client.get(f"{API}/what-if", params={"from": "2024-07-01", "to": "2024-07-01"} | asked).json()["result"]


def test_sixteen_hours_at_64_mw_lose_51200_as_in_felix_table_9_3(engine, client):
    build(engine, FLOOD, rated_power_mw=64, design_discharge_m3_s=15)
    result = what_if(client, threshold_mg_l=10_000, cost_per_stop=1000)
    outcome = result["outcome"]
    assert (outcome["stop_count"], outcome["hours_stopped"], result["coverage"]) == (1, 16, 1)
    assert outcome["lost_revenue"] == pytest.approx(51_200)
    assert outcome["avoided_t"] == pytest.approx(15 * 60 * (20 * 950 + 0.5 * 10) / 1000, rel=1e-3)
    assert outcome["net_gain"] == pytest.approx(6 * outcome["avoided_t"] - 51_200 - 1000)
    assert result["best"]["net_gain"] >= outcome["net_gain"] > 0
    assert what_if(client)["rule"]["threshold_mg_l"] == 9900


def test_standstill_counts_for_nothing_and_resuspension_is_not_avoided(engine, client):
    signals = {
        "discharge": [(range(600), 7.5), (range(600, 1441), 0)],
        "level": [(range(400), 100), (range(400, 1441), 90)],
    }
    build(engine, FLOOD, signals=signals, discharge_signal="discharge", level_signal="level", low_level_m=95)
    result = what_if(client, threshold_mg_l=10_000)
    assert result["outcome"]["hours_stopped"] == pytest.approx(460 / 60)
    assert result["resuspension_h"] == pytest.approx(200 / 60)
    assert result["outcome"]["avoided_t"] == pytest.approx(7.5 * 20 * 260 * 60 / 1000)


def test_it_says_when_no_rule_would_have_paid_and_when_it_cannot_tell(engine, client):
    build(engine, FLOOD, price_per_kwh=5)
    assert "No fixed threshold would have paid" in client.get("/turbines/unit-1/what-if?range=2024").text
    assert "nothing to replay" in client.get("/turbines/unit-1/what-if?range=2023").text
    add_turbine(engine, price_per_kwh=None)
    run_loads(engine)
    assert what_if(client)["outcome"]["net_gain"] is None
    assert "lacks: Energy price" in client.get("/turbines/unit-1/what-if?range=all").text


def test_events_carry_their_sums_and_marks_into_the_export(engine, client):
    mg_l = [100] * 60 + [4000] * 60 + [100] * 30 + [8000] * 60 + [100] * 200 + [3000] * 120 + [100] * 60
    build(engine, mg_l, over_range=range(450, 480))
    found = client.get(f"{API}/events?range=2024-07").json()
    first, second = found["items"]
    assert (found["threshold_source"], found["measure"]["unit"]) == ("limit", "µm")
    assert (first["start"], first["duration_s"], first["peak_mg_l"]) == ("2024-07-01T01:00:00Z", 9000, 8000)
    assert first["load_t"] == pytest.approx(7.5 * 60 * (4 * 60 + 0.1 * 30 + 8 * 60) / 1000, rel=0.005)
    assert first["cost"] == pytest.approx(6 * first["load_t"])
    assert first["share_of_year"] == pytest.approx(first["load_t"] / found["load_t"])
    assert (first["is_over_range"], first["coverage"], second["is_over_range"]) == (False, 1, True)
    assert second["coverage"] == pytest.approx(89 / 120)
    rows = csv.DictReader(client.get(f"{API}/events.csv?range=all&merge_min=10").text.splitlines())
    assert [row["peak_mg_l"] for row in rows] == ["4000.0", "8000.0", "3000.0"]
    assert "≥ 3,000" in client.get("/turbines/unit-1/events?range=all").text


@pytest.mark.parametrize("view", ["events", "what-if"])
def test_a_mistake_is_named_beside_its_field(engine, client, view):
    build(engine, [100, 100])
    page = client.get(f"/turbines/unit-1/{view}?threshold_mg_l=lots&from=2024-02-02&to=2024-02-01").text
    assert "Give a number" in page
    assert "must not lie before the first" in page
    assert client.get(f"{API}/{view}?threshold_mg_l=nan").status_code == 422


def test_an_operator_picks_two_dates_and_sees_the_charts(engine, server, page):
    build(engine, FLOOD)
    page.goto(f"{server.url}/turbines/unit-1/events")
    page.get_by_label("Period").select_option("dates")
    page.get_by_label("First day").fill("2024-07-01")
    page.get_by_role("button", name="Find events").click()
    page.wait_for_selector("#shares-chart .js-line", state="attached")
    assert page.locator("#events tbody tr").count() == 1
    assert "from=2024-07-01" in page.url
