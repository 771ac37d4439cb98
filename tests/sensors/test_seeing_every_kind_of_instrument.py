from datetime import UTC, datetime, timedelta

import pytest

from plant.instruments.queries import get_instrument
from science.vocabulary import Flag, Quality
from tests.support.alarms import FedInstrument
from tests.support.readings import add_instrument, add_samples

NEW = "/setup/instruments/_new"


def test_a_best_estimate_names_its_source_and_those_that_disagree(engine, client, client_as):
    first, second = FedInstrument(engine, slug="first"), FedInstrument(engine, slug="second")
    with engine.begin() as db:
        source = {"first_of": [{"instrument": "first", "below_mg_l": 1000}, "second"], "default_d50_um": 30}
        add_instrument(db, "best", "best-estimate", source=source)
    start = datetime.now(UTC).replace(microsecond=0) - timedelta(minutes=3)
    first.feed(100, 5000, 5000, 110, start=start, step_s=60)
    second.feed(100, 4000, 4000, 900, start=start, step_s=60)

    card = client.get("/").text.partition('id="instrument-best"')[2]
    assert "Sources disagree: First 110, Second 900 mg/L" in card
    assert "Sizes are estimated" in card
    assert 'href="/instruments/first"' in card
    with engine.connect() as db:
        vendor = client_as("vendor", instrument_ids=[get_instrument(db, slug="best").id])
    assert "900 mg/L" not in vendor.get("/health/best").raise_for_status().text
    api = "/api/v1/instruments/best"
    assert [(each["in_use"], each["disagrees"]) for each in client.get(api).json()["sources"]] == [
        (True, False),
        (False, True),
    ]
    assert [each["slug"] for each in client.get(f"{api}/sources").json()["items"]] == ["first", "second", "first"]
    assert "Taken from First." in client.get(f"{api}/reading").json()["quality_text"]


@pytest.mark.parametrize(("flags", "is_uncalibrated"), [(Flag.STUCK, False), (Flag.STUCK | Flag.UNCALIBRATED, True)])
def test_a_simple_sensor_shows_its_own_output_its_caveat_and_its_flags(db, client, flags, is_uncalibrated):
    add_samples(db, add_instrument(db, "river", "turbidity"), [250], quality=Quality.SUSPECT, flags=flags, value=123)
    db.commit()
    for page in (client.get("/").text, client.get("/instruments/river").text):
        assert '123 <span class="unit">FNU' in page
        assert "Stuck: its value has stopped changing" in page
        assert ("uncalibrated" in page) == is_uncalibrated
    assert "reads too low for sand" in page
    assert "reads too low for sand" not in client.get("/").text


def test_a_best_estimate_is_set_up_in_the_browser(db, server, page):
    add_instrument(db, "intake", "lisst-200x")
    add_instrument(db, "river", "turbidity")
    add_instrument(db, "flow", "discharge")
    db.commit()
    page.goto(f"{server.url}{NEW}")
    assert "Discharge" not in page.locator("#settings-model option").all_inner_texts()
    page.get_by_label("Name", exact=True).fill("Best")
    page.select_option("#settings-model", "best-estimate")
    page.select_option("#settings-source-first_of-0-instrument", "intake")
    assert page.locator("#settings-source option").all_inner_texts() == ["Other instruments"]
    offered = page.locator("#settings-source-first_of-0-instrument option").all_inner_texts()
    assert offered == ["Choose…", "Intake", "River"]
    page.select_option("#settings-source-first_of-1", "Candidate")
    page.select_option("#settings-source-first_of-1-instrument", "river")
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Save and start reading").click()
    page.get_by_text("Saved.").wait_for()
    assert [each.slug for each in get_instrument(db, slug="best").config.inputs] == ["intake", "river"]


def test_a_change_can_be_previewed_without_saving_it(db, server, page, tmp_path):
    (tmp_path / "log.csv").write_text("time,a (mg/L),b (mg/L)\n2024-07-01 10:00,111,222\n")
    add_instrument(db, source={"folder": str(tmp_path), "column": "2"})
    db.commit()
    page.goto(f"{server.url}/setup/instruments/intake")
    page.fill("#settings-source-column", "3")
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("cell", name="222").wait_for()
    assert get_instrument(db, slug="intake").config.source.column == "2"
