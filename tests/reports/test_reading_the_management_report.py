import shutil
import subprocess
from datetime import UTC, datetime, timedelta

import pytest

from plant.setup.turbines import change_turbine
from plant.site.config import SiteConfig
from plant.site.queries import save_site
from science.vocabulary import Flag, Quality
from tests.support.readings import add_alarm, add_instrument, add_samples
from tests.support.turbines import add_turbine, run_loads
from tests.support.web import accessibility_violations

NOON = datetime(2024, 7, 10, 12, tzinfo=UTC)
JULY = "?range=2024-07"
MARKUP = '#panic("x") *b* $y$ <i>&'


def figures(client, query=JULY):
    return client.get(f"/api/v1/report{query}").json()


def words(client, query=JULY):
    assert client.get(f"/api/v1/report.pdf{query}").content.startswith(b"%PDF")
    return client.get(f"/reports{query}").text.replace("\N{NO-BREAK SPACE}", " ")


@pytest.fixture
def intake(engine):
    """An hour at 1 g/L, which is 27 t through the unit."""
    with engine.begin() as db:
        intake = add_instrument(db, limits_mg_l={"total": 500}, interval_s=60)
        add_samples(db, intake, [1000] * 61, end=NOON, flags=Flag.UNCALIBRATED)
    return intake


def test_loads_events_and_costs_are_as_worked_by_hand(engine, client, intake):
    add_turbine(engine)
    run_loads(engine)
    (unit,) = figures(client)["turbines"]
    assert [unit["sums"][name] for name in ("total_t", "revenue", "cost")] == pytest.approx([27, 1620, 162])
    assert [load["total"] for load in unit["loads_t"]] == [None] * 9 + [pytest.approx(27)] + [None] * 21
    assert [event["load_t"] for event in unit["events"]] == [pytest.approx(27)]
    page = words(client)
    assert "About 27.0 t of sediment passed Unit 1 (likely 20 to 34 t)." in page
    assert "160 €, or 10 % of revenue" in page
    assert "Intake (uncalibrated)" in page
    assert "Gaps are not filled" in page
    year = figures(client, "?range=2024")
    assert (year["step"], year["turbines"][0]["loads_t"][6]["total"]) == ("month", pytest.approx(27))


def test_a_stop_that_would_have_paid_is_priced_and_unfinished_sums_are_called_provisional(engine, client, intake):
    add_turbine(engine)
    with engine.begin() as db:
        add_samples(db, intake, [30_000] * 121, end=NOON + timedelta(days=1))
        change_turbine(db, slug="unit-1", changes={"head_m": 511})
    assert "Provisional" in words(client)
    run_loads(engine)
    rule = figures(client)["turbines"][0]["rule"]
    assert rule["net_gain"] == pytest.approx(rule["hours_stopped"] * (30 * 162 - 1620))
    assert "advises 1 stop, which would have gained about" in words(client)


def test_a_day_is_the_plants_day_to_the_minute(engine, client):
    with engine.begin() as db:
        save_site(db, config=SiteConfig(timezone="Asia/Kathmandu"))
        midnight = datetime(2024, 7, 31, 18, 15, tzinfo=UTC)
        intake = add_instrument(db, interval_s=60)
        add_samples(db, intake, [100] * 720 + [9000], end=midnight)
    (water,) = figures(client, "?from=2024-07-31&to=2024-07-31")["instruments"]
    assert (water["peak_mg_l"], water["longest_gap_s"]) == (100, None)  # no gap before the first reading
    assert (water["mean_mg_l"], water["coverage"]) == pytest.approx((100, 1))
    with engine.begin() as db:
        add_samples(db, intake, [100], end=midnight - timedelta(days=2))
    (water,) = figures(client, "?from=2024-07-31&to=2024-07-31")["instruments"]
    assert (water["longest_gap_s"], water["coverage"]) == pytest.approx((12 * 3600, 0.5))
    assert figures(client, "?range=2024-08")["instruments"][0]["peak_mg_l"] == 9000


def test_time_over_range_is_told_and_counts_as_unmeasured(engine, client, intake):
    with engine.begin() as db:
        add_samples(db, intake, [float("nan")] * 60, end=NOON + timedelta(hours=1), quality=Quality.OVER_RANGE)
    (water,) = figures(client)["instruments"]
    assert (water["over_range_s"], water["coverage"]) == pytest.approx((3600, 61 / (21.5 * 1440 + 60)))
    assert "may have been higher" in words(client)


def test_response_times_are_of_the_alarms_that_began_in_the_period(engine, client, intake):
    with engine.begin() as db:
        for days, response_s in ((0, 30), (1, 120), (2, 900), (3, None), (40, 5000)):
            at = NOON + timedelta(days=days)
            add_alarm(db, intake, raised_at=at, announced_at=at, cleared_at=at, response_s=response_s)
        add_alarm(db, intake, kind="early_warning", raised_at=NOON, cleared_at=NOON)
    assert list(figures(client)["alarms"].values()) == [4, 4, 3, 120, 900]
    assert "typically after 2 min; 1 sounded without being acknowledged" in words(client)


def test_an_alarm_that_was_acknowledged_and_then_shelved_still_sounded(engine, client, intake):
    with engine.begin() as db:
        add_alarm(db, intake, raised_at=NOON, announced_at=None, response_s=30)
    assert list(figures(client)["alarms"].values()) == [1, 1, 1, 30, 30]
    assert "without being acknowledged" not in words(client)


def test_an_empty_plant_and_periods_without_data_say_so(engine, client):
    assert "No concentration was measured" in words(client, "?range=all")
    with engine.begin() as db:
        add_instrument(db)
    add_turbine(engine)
    for query in (JULY, "?range=2199-dec-feb", "?from=1990-01-01"):
        assert "No concentration was measured" in words(client, query)
        assert figures(client, query)["turbines"][0]["load_t"]["total"] is None


def test_a_plant_without_turbines_gets_its_concentrations(client, intake):
    page = words(client)
    assert "1,000 mg/L, at Intake on 10 July" in page
    assert "No turbine is set up" in page


def test_a_period_that_cannot_be_is_explained(client):
    assert "must not lie before" in client.get("/reports?from=2024-07-02&to=2024-07-01").text
    assert client.get("/api/v1/report.pdf?range=July").is_client_error


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler")
def test_names_stay_text_in_the_page_and_the_pdf(engine, client, intake):
    with engine.begin() as db:
        save_site(db, config=SiteConfig(name=MARKUP, simulated=True))
    add_turbine(engine, name=MARKUP)
    run_loads(engine)
    assert "<i>" not in words(client)
    pdf = client.get(f"/api/v1/report.pdf{JULY}").content
    text = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True).stdout.decode()
    assert f"{MARKUP} (simulated)" in text
    assert f"{MARKUP}, tonnes a day" in text


def test_a_manager_reads_it_on_a_phone_and_downloads_the_pdf(engine, server, page, intake):
    add_turbine(engine)
    run_loads(engine)
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(f"{server.url}/reports{JULY}")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert accessibility_violations(page) == []
    with page.expect_download() as download:
        page.get_by_role("button", name="Download PDF").click()
    assert download.value.suggested_filename == "report-2024-07-01-to-2024-07-31.pdf"
