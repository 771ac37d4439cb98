import html
from datetime import UTC, datetime

import numpy as np
import pytest
from playwright.sync_api import expect

from plant.alarms.incidents import get_incident
from plant.alarms.tables import alarms, incident_alarms, incidents
from plant.reports.incident_facts import read_incident_facts
from tests.support.correcting import Plant, at, noisy
from tests.support.turbines import add_turbine


@pytest.fixture
def flood(engine, client_as):
    """Two hours at 20 g/L, which cost 3,240 an hour against a revenue of 1,620. Unit 1 is stopped for the second."""
    plant, minutes = Plant(engine, client_as("operator")), np.arange(361)
    values = np.where((minutes >= 120) & (minutes < 240), noisy(20_000, 361), noisy(200, 361))
    plant.add(values=values, name="Intake <b>", limits_mg_l={"total": 3000})
    plant.add("flow", np.where((minutes >= 180) & (minutes < 240), 0, 7.5), model="discharge")
    add_turbine(engine, discharge_signal="flow", cost_per_stop=100)
    add_turbine(engine, slug="unit-2", name="Unit 2")
    plant.settle()
    with engine.begin() as db:
        times = {"started_at": at(122), "opened_at": at(122), "ended_at": at(242)}
        db.execute(incidents.insert().values(cause="flood", place="", is_reminded=False, **times))
        db.execute(incident_alarms.insert().values(incident_id=1, alarm_id=db.scalar(alarms.select())))
    return plant


def test_it_tells_what_a_stop_saved_and_what_one_would_have_saved(flood, engine):
    with engine.connect() as db:
        stopped, ran = read_incident_facts(db, incident=get_incident(db, incident_id=1), now=datetime.now(UTC)).units
    saved, missed = stopped.savings, ran.if_advice_followed
    assert (saved.hours_stopped, saved.avoided_t, saved.net_gain) == pytest.approx((1, 540, 1520), rel=0.05)
    assert (stopped.load_t, ran.load_t, ran.savings) == (
        pytest.approx(540, rel=0.02),
        pytest.approx(1080, rel=0.02),
        None,
    )
    assert (missed.stop_count, missed.avoided_t, missed.net_gain) == pytest.approx((1, 945, 2835), rel=0.05)


def test_the_page_the_api_and_the_pdf_tell_the_same(flood):
    flood.client.post("/incidents/1/notes", data={"text": "Desander <i>flushed</i>"})
    page = flood.client.get("/incidents/1").text
    assert ("<i>flushed" in page, "Intake <b>" in page) == (False, False)
    assert "Unit 1 was stopped for 59\xa0min" in html.unescape(page)
    found = flood.client.get("/api/v1/incidents/1").json()
    assert [each["kind"] for each in found["timeline"]] == ["alarm", "stop", "stop", "alarm", "note"]
    assert flood.client.get("/api/v1/incidents?active=true").json()["items"] == []
    assert flood.client.get("/api/v1/incidents").json()["items"][0]["alarm_ids"] == [1]
    assert flood.client.get("/api/v1/incidents/1/report.pdf").content.startswith(b"%PDF")


def drawn(page):
    page.wait_for_selector("#comparison .legend")
    return page.evaluate("() => document.getElementById('comparison').data.map((each) => [each.name, each.yaxis])")


def test_its_chart_opens_in_compare_whose_address_holds_every_choice(flood, server, page):
    page.goto(f"{server.url}/incidents/1")
    assert drawn(page) == [["Intake &#60;b&#62;", "y2"], ["Flow", "y"], [None, "y3"]]
    page.get_by_role("link", name="Open in Compare").click()
    page.get_by_label("Flow", exact=True).click()
    page.wait_for_url("**/compare?of=intake&log=0&**")
    page.get_by_label("Logarithmic").click()
    page.wait_for_url("**/compare?of=intake&log=1&from=2024-07-01T01*")
    assert drawn(page) == [["Intake &#60;b&#62;", "y"]]
    assert page.evaluate("() => document.getElementById('comparison').layout.yaxis.type") == "log"
    expect(page.locator("#comparison .legend")).to_contain_text("Intake <b>")


def test_compare_opens_on_the_end_of_an_old_record_and_names_what_it_does_not_know(flood):
    assert 'data-to="2024-07-01T06:00:00Z"' in flood.client.get("/compare").text
    answer = flood.client.get("/compare?of=intake,nothing")
    assert (answer.status_code, "no instrument or signal “nothing”" in answer.text) == (422, True)


@pytest.mark.parametrize("path", ["/reports", "/turbines/unit-1/events", "/turbines/unit-1/what-if", "/reports/export"])
def test_pages_open_on_a_period_that_has_data(flood, path):
    page = flood.client.get(path).text
    assert ('value="2024" selected' if "turbines" in path else 'value="2024-07" selected') in page
