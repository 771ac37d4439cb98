import io
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from plant.calibrations.bottles import Bottle, add_bottles
from plant.instruments.problems import Problem, report_problems
from plant.instruments.tables import instruments
from plant.samples.batches import Records, to_datetime64
from plant.samples.raw import store_records
from science.vocabulary import Flag
from tests.support.accounts import sign_in
from tests.support.readings import add_alarm, add_instrument, add_samples
from tests.support.web import accessibility_violations

API = "/api/v1/instruments/intake/health"


@pytest.fixture
def now():
    return datetime.now(UTC).replace(microsecond=0)


@pytest.fixture
def intake(db, now):
    """Fouls by 0.1 a day, and stands at 0.5."""
    instrument = add_instrument(db, model="lisst-hydro", limits_mg_l={"total": 7654})
    for day in range(5):
        columns = {"fouling_index": 0.5 - day / 10, "supply_v": 12.5, "total_ul_l": 8765, "value": 8765}
        add_samples(db, instrument, [8765] * 3, end=now - timedelta(days=day), **columns)
    db.commit()
    return instrument


def test_the_next_cleaning_is_dated_until_one_is_recorded(client, intake, now):
    health = client.get(API).json()
    assert health["condition"] == "clean_soon"
    assert abs(datetime.fromisoformat(health["windows"]["next_cleaning"]) - now - timedelta(days=5)) < timedelta(
        hours=1
    )
    client.post("/api/v1/instruments/intake/cleanings", json={})
    assert client.get(API).json()["windows"]["outlook"] == "too_few"


def test_dirty_windows_are_told_alike_everywhere(client, db, intake, now):
    add_samples(db, intake, [1], end=now, fouling_index=1.3)
    db.commit()
    assert client.get(API).json()["verdict"] == "Clean the windows."
    assert client.get("/api/v1/instruments/intake/fouling").json()["needs_cleaning"]


def test_a_vendor_is_shown_no_concentration_limit_or_path(client_as, db, intake, now, tmp_path):
    add_instrument(db, slug="tailrace")
    source = {"folder": str(tmp_path / "private"), "pattern": "*.dat"}
    add_instrument(db, model="lisst-hydro", limits_mg_l={"total": 7654}, source=source)
    db.execute(instruments.update().values(source_error="/private is gone", source_error_since=now))
    add_alarm(db, intake, peak_mg_l=8765)
    report_problems(db, instrument_id=intake.id, file="private.dat", found=[Problem("line 1", "8765 is odd")], now=now)
    db.commit()
    vendor = client_as("vendor", instrument_ids=[intake.id])
    urls = ["/health", "/live/health", "/health/intake", "/live/shell", "/api/v1/health", API, f"{API}/trends"]
    texts = [vendor.get(url).raise_for_status().text for url in urls]
    archive = zipfile.ZipFile(io.BytesIO(vendor.get(f"{API}/diagnostics").content))
    texts += [archive.read(name).decode() for name in archive.namelist()]
    assert "12.5" in texts[-1]
    assert "Unreadable records or files: 1" in texts[2]
    secrets = ("8765.", "8,765", "8,760", "8765 ", "7654.", "7,654", "mg/L", "mg_l", "ul_l", "private", "ailrace")
    assert [secret for secret in secrets if secret in "".join(texts)] == []
    for url in (
        "/health/tailrace",
        *(API.replace("intake", "tailrace") + end for end in ("", "/trends", "/diagnostics")),
    ):
        assert vendor.get(url).status_code == 403


def test_a_gap_lowers_completeness_and_is_listed(client, db, now):
    sensor = add_instrument(db)
    add_samples(db, sensor, [1] * 61, end=now - timedelta(hours=3))
    add_samples(db, sensor, [1] * 121, end=now)
    db.commit()
    health = client.get(API).json()
    assert (health["completeness"]["covered_fraction"], health["windows"]) == (0.75, None)
    assert "for 60 min" in client.get("/health/intake").text


def test_a_fast_clock_is_seen_in_live_records(client, db, now, tmp_path):
    sensor = add_instrument(db, source={"folder": str(tmp_path), "pattern": "*.csv", "column": "ssc", "unit": "mg/L"})
    for minutes in range(8):
        arrived = now - timedelta(minutes=minutes)
        records = Records(1, np.array([to_datetime64(arrived + timedelta(minutes=10))]), np.zeros((1, 1)))
        store_records(db, instrument_id=sensor.id, records=records, now=arrived)
    db.commit()
    assert client.get(API).json()["clock"]["ahead_s"] == 600
    assert "Its clock is 10 min fast" in client.get("/health/intake").text


def test_a_vendor_sees_the_charts_and_tries_the_api(page, engine, intake, server):
    sign_in(page, engine, "vendor", instrument_ids=[intake.id])
    page.goto(f"{server.url}/health")
    page.get_by_role("link", name="Intake").click()
    page.wait_for_selector("[data-gauge=supply_v] .scatterlayer .trace")
    assert accessibility_violations(page) == []
    page.goto(f"{server.url}/api/docs")
    route = page.locator("details", has=page.get_by_text("/api/v1/instruments/{slug}/health", exact=True))
    route.locator("summary").click()
    route.get_by_label("slug").fill("intake")
    route.get_by_role("button", name="Send").click()
    assert '"supply_v": 12.5' in route.locator("pre:visible").inner_text()


@pytest.mark.parametrize("flags", [0, Flag.EXTRAPOLATED])
def test_a_request_for_a_bottle_is_for_the_operator_and_not_for_the_vendor(client, client_as, db, now, flags):
    sensor = add_instrument(db)
    add_bottles(db, instrument=sensor, bottles=[Bottle(now - timedelta(days=1), 80)], now=now)
    add_samples(db, sensor, [5000], end=now, flags=flags)
    db.commit()
    assert "Take a bottle sample" in client.get("/").text
    vendor = client_as("vendor", instrument_ids=[sensor.id])
    assert vendor.get(API).json()["faults"] == []
    assert "bottle" not in vendor.get("/health/intake").text


def test_the_completeness_of_old_uploads_names_its_period(client, db):
    add_samples(db, add_instrument(db, "archive"), [100] * 5, end=datetime(2018, 4, 19, 12, tzinfo=UTC))
    db.commit()
    assert "up to 2018-04-19" in client.get("/health").text
