from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from app.demo.turbines import record_simulated_flow_tests
from ingest.simulator.demo_plant import demo_river
from ingest.simulator.dye import DyeRun
from plant.audit.queries import list_entries
from plant.turbines.queries import get_turbine
from tests.support.readings import add_instrument, add_samples
from tests.support.turbines import add_turbine

PAGE = "/turbines/unit-1/flow-tests"
API, ADOPT = f"/api/v1{PAGE}", f"/api/v1/setup{PAGE}/adopt"
START = datetime(2024, 5, 6, 10, tzinfo=UTC)
FIGURES = {"column": "dye", "injection_ml_min": "180", "injection_s": "400", "dilution": "2500000", "standard": "52"}


def trace_file(discharge_m3_s=7.5):
    trace = DyeRun(discharge_m3_s).trace(1)
    return ("time_s,dye\n" + "".join(f"{s},{f}\n" for s, f in zip(trace.seconds, trace.readings, strict=True))).encode()


def set_up(engine, signal_m3_s=7.0):
    with engine.begin() as db:
        add_instrument(db)
        flow = add_instrument(db, "flow", "discharge")
        for first, value in ((0, 7.0), (7, signal_m3_s)):
            for minute in range(first, first + 7):
                add_samples(db, flow, [0], end=START + timedelta(minutes=minute), value=value)
    add_turbine(engine, discharge_signal="flow", discharge_factor=1.5)


def upload(client, discharge_m3_s=7.5, url=API, **fields):
    data = FIGURES | {"started_at": START.isoformat()} | fields
    return client.post(url, data=data, files={"file": ("trace.csv", trace_file(discharge_m3_s))})


def test_the_mean_ratio_to_the_uncorrected_signal_is_adopted_and_audited(engine, client):
    set_up(engine)
    ids = [upload(client, discharge).json()["id"] for discharge in (7.14, 7.28)]
    factor = client.post(ADOPT, json={"test_ids": ids}).json()["discharge_factor"]
    assert factor == pytest.approx(1.03, abs=0.003)
    with engine.begin() as db:
        assert get_turbine(db, slug="unit-1").config.discharge_factor == factor
        assert len(list_entries(db, search=f"discharge_factor {factor}", limit=5)) == 1
    assert client.delete(f"{API}/{ids[0]}").status_code == 204
    assert [each["id"] for each in client.get(API).json()["items"]] == ids[1:]


@pytest.mark.parametrize(("started_at", "cause"), [("2024-05-06T10:00", "unsteady"), ("2024-05-07T10:00", "absent")])
def test_a_test_without_a_steady_signal_is_kept_but_not_adopted(engine, client, started_at, cause):
    set_up(engine, signal_m3_s=6)
    refused = client.post(ADOPT, json={"test_ids": [upload(client, started_at=started_at).json()["id"]]})
    assert cause in refused.json()["detail"]


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [({"started_at": ""}, "no dates"), ({"standard": "1"}, "above"), ({"dilution": "0"}, "Dilution:")],
)
def test_a_refused_upload_keeps_what_was_typed(engine, client, wrong, cause):
    set_up(engine)
    answer = upload(client, url=PAGE, note="<b>Full load", **wrong)
    assert answer.status_code == 422
    assert cause in answer.text
    assert 'value="&lt;b&gt;Full load"' in answer.text


def test_a_trace_is_uploaded_adjusted_and_adopted_in_the_browser(engine, server, page):
    set_up(engine)
    page.goto(server.url + PAGE)
    page.set_input_files("#file", {"name": "trace.csv", "mimeType": "text/csv", "buffer": trace_file()})
    for name, value in (FIGURES | {"started_at": "2024-05-06T10:00"}).items():
        page.fill(f"#{name}", value)
    page.get_by_role("button", name="Evaluate and keep").click()
    expect(page.locator("#results")).to_contain_text("passes the 1 % check")
    plateau = page.locator("#trace-chart .shapelayer path").nth(1)
    expect(plateau).to_be_visible()
    box = plateau.bounding_box()
    page.mouse.move(box["x"], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] - (float(page.input_value("#plateau_from")) - 238) * 0.95, box["y"] + 50, steps=3)
    page.mouse.up()
    expect(page.locator("#results")).to_contain_text("fails the 1 % check")
    page.fill("#plateau_from", "10")
    expect(page.locator("#trial-status")).to_contain_text("must lie within")
    page.fill("#plateau_from", "400")
    expect(page.locator("#results")).to_contain_text("passes the 1 % check")
    page.get_by_role("button", name="Save these windows").click()
    expect(page.get_by_text("The windows are saved.")).to_be_visible()
    expect(page.locator("#plateau_from")).to_have_value("400.0")
    page.get_by_label("Use test").check()
    page.get_by_role("button", name="Adopt as").click()
    expect(page.get_by_text("The discharge correction is now 1.07")).to_be_visible()


def test_the_demo_has_tests_labelled_as_simulated(engine, client):
    set_up(engine)
    add_turbine(engine, slug="unit-2")
    with engine.begin() as db:
        record_simulated_flow_tests(db, demo_river(START.timestamp()), START)
    tests = client.get(API).json()["items"]
    assert [(each["note"], each["evaluation"]["warnings"]) for each in tests] == [("Simulated", [])] * 2


def test_a_missing_temperature_is_null_in_the_kept_trace(engine, client):
    set_up(engine)
    header, first, *rest = trace_file().decode().splitlines()
    text = "\n".join([f"{header},temp", f"{first},", *(f"{row},8" for row in rest)])
    data = FIGURES | {"started_at": START.isoformat(), "temperature_column": "temp"}
    test_id = client.post(API, data=data, files={"file": ("trace.csv", text)}).json()["id"]
    assert client.get(f"{API}/{test_id}/trace").json()["temperatures_c"][:2] == [None, 8]
