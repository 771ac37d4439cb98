from datetime import UTC, datetime, timedelta

import pytest

from plant.turbines.advice_alarms import advise
from tests.support.alarms import FedInstrument
from tests.support.turbines import add_turbine, run_loads

URL = "/api/v1/turbines/unit-1"


@pytest.fixture
def feed(engine):
    """A reading a minute, the last of them `ago_min` before now."""
    intake = FedInstrument(engine, slug="intake", model="ssc", limits_mg_l={}, interval_s=60)

    def feed(*values, ago_min=0):
        end = datetime.now(UTC).replace(microsecond=0) - timedelta(minutes=ago_min)
        for age, value in reversed(list(enumerate(reversed(values)))):
            intake.feed(value, start=end - timedelta(minutes=age))
        with engine.begin() as db:
            advise(db, now=end)

    return feed


def test_the_arithmetic_of_every_method_leads_to_its_break_even(engine, client, feed):
    add_turbine(engine, repair_cost=1e6, life_t=250_000, tolerable_depth_mm=5, cubic_gamma=0.384)
    feed(2000)
    advice = client.get(URL).json()
    per_tonne, flux, abrasion, cubic = (method["arithmetic"] for method in advice["methods"])
    assert (advice["verdict"], advice["flux_kg_s"]) == ("run", 15)
    assert [f"{step['working']} = {step['result']}" for step in per_tonne] == [
        "300,000 € ÷ 50,000 t a year = 6 €/t",
        "7.5 m³/s × 3,600 s × 1 kg/m³ = 27 t/h",
        "27 t/h × 6 €/t = 162 €/h",
        "2 g/L × 162 €/h = 324 €/h",
        "32,400 kW × 0.05 €/kWh = 1,620 €/h",
        "1,620 €/h ÷ 162 €/h = 10.0 g/L",
    ]
    assert (flux[-1]["result"], cubic[-1]["result"]) == ("15.0 g/L", "10.0 g/L")
    assert float(abrasion[0]["result"].split()[0]) == pytest.approx(advice["abrasion_um_h"] / 2, rel=1e-3)
    page = client.get("/turbines/unit-1").text
    assert "27 t/h × 6 €/t" in page
    assert "always running at full load" in page


def test_every_page_counts_the_minutes_over_the_break_even(engine, client, feed):
    add_turbine(engine)
    feed(9000, *[11_000] * 7)
    for path in ("/turbines", "/live/turbines", "/turbines/unit-1", "/live/turbines/unit-1"):
        assert "Over the break-even for 6 of 15 min." in client.get(path).text
    assert "Watch" in client.get("/").text


def test_stale_readings_cannot_advise_and_the_stop_stands_in_the_journal_too(engine, client, feed):
    add_turbine(engine, stop_after_min=1)
    add_turbine(engine, slug="unit-2", name="Unit 2", price_per_kwh=1)
    feed(20_000, 20_000, 20_000, ago_min=30)
    assert client.get(URL).json()["explanation"].startswith("The advice to stop is still active. Intake has no fresh")
    assert "stop still advised" in client.get("/live/summary/turbines").text
    assert "no break-even to adopt" in client.post(f"{URL}/adopt-break-even").text

    (alarm,) = client.get("/api/v1/alarms?turbine=unit-1").json()["items"]
    assert client.get("/api/v1/alarms?turbine=unit-2").json()["items"] == []
    assert "consider stopping" in client.get("/alarms/journal?turbine=unit-1").text
    shelving = {"alarm_id": alarm["id"], "minutes": 60, "reason": "Needed for the grid"}
    (shelved,) = client.post("/api/v1/alarms/suppressions", json=shelving).json()["items"]
    assert shelved["title"] == "Unit 1: consider stopping"
    assert "Needed for the grid" in client.get("/alarms").text


def test_an_operator_adopts_the_break_even_as_the_limit_and_a_viewer_cannot(engine, client_as, feed):
    add_turbine(engine, rated_power_mw=32)
    feed(500)
    assert "Adopt the break-even" not in client_as("viewer").get("/turbines/unit-1").text
    assert client_as("viewer").post(f"{URL}/adopt-break-even").status_code == 403
    assert "is now 9,880 mg/L" in client_as("operator").post("/turbines/unit-1/adopt-break-even").text


def test_loads_come_with_their_coverage_and_are_unknown_without_their_settings(engine, client, feed):
    add_turbine(engine, hard_fraction=None)
    feed(1000, 1000, 1000)
    run_loads(engine)
    loads = {load["name"]: load for load in client.get(f"{URL}/loads").json()["items"]}
    assert loads["total_t"]["year"]["value"] == pytest.approx(0.9)
    assert 0 < loads["total_t"]["year"]["coverage"] <= loads["total_t"]["today"]["coverage"] + 1e-3
    assert (loads["total_t"]["uncertainty"], loads["abrasion_um"]["uncertainty"]) == (0.25, 0.5)
    assert loads["particle_load_h_g_l"]["missing"] == ["Hard minerals"]
    assert loads["particle_load_h_g_l"]["year"]["value"] is None
    assert "0.90\N{NO-BREAK SPACE}t" in client.get("/live/turbines/unit-1/loads").text
