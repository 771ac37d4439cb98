from datetime import UTC, datetime, timedelta

import pytest

from app.plant_file import apply_plant_bytes, export_plant_file
from plant.accounts.granting import instrument_ids
from plant.errors import InputError
from plant.instruments.queries import list_signals
from tests.support.jobs import WatchedFolder, run_jobs
from tests.support.readings import add_instrument

START = datetime(2024, 6, 1, tzinfo=UTC)
PLANT_FILE = b"""
[[signals]]
slug = "flow"
name = "Headrace flow"
model = "discharge"
source = { push = true }

[[signals]]
slug = "price"
name = "Spot price"
model = "energy-price"
source = { constant = -0.02 }

[[instruments]]
slug = "intake"
name = "Intake"
model = "ssc"
source = { push = true }
"""


@pytest.fixture(autouse=True)
def _plant(engine):
    with engine.begin() as db:
        apply_plant_bytes(db, PLANT_FILE, name="plant.toml")


def batch(values, **extras):
    times = (START + timedelta(minutes=minutes) for minutes in range(len(values)))
    return {"readings": [{"time": t.isoformat(), "value": v} for t, v in zip(times, values, strict=True)]} | extras


def test_posted_readings_are_converted_stored_once_and_go_stale(engine, client_as):
    operator, body = client_as("operator"), batch([12_000, 12_500], unit="L/s")
    counts = [operator.post("/api/v1/signals/flow/readings", json=body).json()["new_count"] for _ in range(2)]
    run_jobs(engine)
    flow, price = operator.get("/api/v1/signals").json()["items"]
    assert counts == [2, 0]
    assert (flow["value"], flow["unit"], [fault["code"] for fault in flow["faults"]]) == (12.5, "m³/s", ["stale"])
    assert (price["value"], price["constant"], price["faults"]) == (-0.02, True, [])


def test_a_sensor_takes_posted_readings_too(engine, client):
    client.post("/api/v1/instruments/intake/readings", json=batch([1.5], unit="g/L"))
    run_jobs(engine)
    assert client.get("/api/v1/instruments/intake").json()["latest"]["total_mg_l"] == 1500


def test_a_bad_batch_is_refused_whole(engine, client):
    for slug, body, words in [
        ("flow", batch([1, "much"]), "valid number"),
        ("flow", batch([1], unit="bar"), "not a unit of discharge"),
        ("flow", {"readings": batch([1])["readings"] + batch([2])["readings"]}, "differ in value"),
        ("price", batch([1]), "takes no posted readings"),
        ("intake", batch([1]), "no signal"),
    ]:
        response = client.post(f"/api/v1/signals/{slug}/readings", json=body)
        assert response.is_client_error and words in response.text
    with engine.connect() as db:
        assert db.exec_driver_sql("SELECT count(*) FROM raw_records").scalar() == 0


def test_a_long_trend_keeps_its_peak_and_its_dip(engine, client):
    values = [10.0] * 3000
    values[777], values[2222] = 55.0, -3.0
    client.post("/api/v1/signals/flow/readings", json=batch(values))
    run_jobs(engine)
    series = client.get("/api/v1/signals/flow/series?points=10").json()
    assert len(series["time"]) <= 10 and sum(series["sample_count"]) == 3000
    assert (min(series["value"]["min"]), max(series["value"]["max"])) == (-3, 55)


def test_a_price_file_per_mwh_is_kept_per_kwh(engine, tmp_path):
    folder = WatchedFolder(engine, tmp_path / "prices", slug="spot", model="energy-price")
    folder.append("a.csv", "time,price (EUR/MWh)\n2024-06-01 00:00,85\n2024-06-01 01:00,-20\n")
    assert [(sample.value, sample.total_mg_l) for sample in folder.collect()] == [(0.085, None), (-0.02, None)]


def test_signals_stay_apart_from_the_instruments(db, client):
    for path in ("/", "/health", "/setup/instruments", "/api/v1/instruments", "/api/v1/health"):
        assert "Headrace flow" not in client.get(path).text
    assert client.get("/instruments/flow", follow_redirects=False).headers["location"] == "/signals#trend-flow"
    with pytest.raises(InputError, match="cannot be granted"):
        instrument_ids(db, slugs=["flow"])
    with pytest.raises(InputError, match="taken by the signal Headrace flow"):
        add_instrument(db, slug="flow")


def test_an_exported_plant_file_gives_the_same_signals(db):
    before = list_signals(db)
    apply_plant_bytes(db, export_plant_file(db).encode(), name="plant.toml")
    assert len(before) == 2 and list_signals(db) == before
    with pytest.raises(InputError, match=r"signals\[1\].model: ssc is not a signal"):
        apply_plant_bytes(db, PLANT_FILE.replace(b"discharge", b"ssc"), name="plant.toml")


def test_an_admin_adds_changes_and_removes_a_signal(client):
    form = {"name": "Needle", "model": "needle-position", "source": "PushSource", "save": ""}
    assert "/api/v1/signals/needle/readings" in client.post("/setup/signals/_new", data=form).text
    changed = client.post("/setup/signals/needle", data={"source": "ConstantSource", "source.constant": "80"})
    assert "Constant, 80 %" in changed.text and "never sent" not in changed.text
    listing = client.post("/setup/signals/needle/remove", data={"confirm": "Needle"})
    assert listing.url.path == "/setup/signals" and "Needle" not in listing.text and "Spot price" in listing.text


def test_a_range_that_runs_backwards_is_refused_on_the_page(client_as):
    response = client_as("viewer").get("/signals?from=2024-06-02T00:00&to=2024-06-01T00:00")
    assert response.status_code == 422 and "must lie before the end" in response.text
