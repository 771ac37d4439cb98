import csv
import io
from datetime import UTC, datetime, timedelta

import pytest

from app.downloads.spreadsheet import as_text
from plant.alarms.tables import alarms
from plant.alarms.transitions import revise
from tests.support.alarms import FedInstrument
from tests.support.readings import add_alarm, add_instrument

API = "/api/v1/alarms"


@pytest.fixture
def intake(engine):
    intake = FedInstrument(engine)
    intake.feed(150, 180, 160)
    return intake


def test_only_the_alarms_that_were_shown_are_acknowledged(engine, intake, client_as):
    FedInstrument(engine, slug="unit").feed(150, 150, 150)
    shown = intake.alarms()[0].id
    client_as("acknowledger").post("/alarms/acknowledge", data={"ids": [shown], "comment": "<b>Gate shut"})
    assert intake.states() == [("acknowledged", False), ("unacknowledged", True)]
    page = client_as("viewer").get("/alarms").text
    assert "acknowledged by acknowledger" in page
    assert "&lt;b&gt;Gate shut" in page
    assert "data-acknowledge" not in page
    assert page.index("Unit: total") < page.index("Intake: total")


def test_the_second_horn_is_unacknowledged_again(intake, client):
    ids = [intake.alarms()[0].id]
    assert client.post(f"{API}/acknowledge", json={"ids": ids}).json() == {"ids": ids}
    assert client.post(f"{API}/acknowledge", json={"ids": ids}).json() == {"ids": []}
    intake.wait(minutes=11)
    alarm = client.get(f"{API}/{ids[0]}").json()
    assert (alarm["acknowledged"], alarm["second_horn"]) == (False, True)
    assert [entry["transition"] for entry in alarm["log"]] == ["raised", "announced", "acknowledged", "sounded_again"]
    assert "/instruments/intake?from=" in client.get(f"/alarms/{ids[0]}").text


def test_the_banner_tells_the_outlook_and_then_that_the_event_is_over(db, intake, client):
    revise(db, alarm_id=intake.alarms()[0].id, outlook={"text": "expected below the limit at about 14:10"})
    db.commit()
    assert "at about 14:10" in client.get("/live/shell").text
    revise(db, alarm_id=intake.alarms()[0].id, outlook=None)
    db.commit()
    intake.feed(10, 10, 10)
    assert "over at" in client.get("/live/shell").text
    assert client.get("/live/horn").json()["sound"] == "high"


def test_a_shelved_alarm_is_quiet_but_counted_and_sounds_when_restored(intake, client):
    shelve = {"alarm_id": intake.alarms()[0].id, "minutes": 60}
    assert "Say why" in client.post("/alarms/suppress", data=shelve).text
    assert "Flushing" in client.post("/alarms/suppress", data=shelve | {"reason": "Flushing"}).text
    summary = client.get("/").text
    assert "1 shelved" in summary
    assert "Over the limit, total: shelved until" in summary
    assert "Active alarms" not in summary
    assert client.get("/live/horn").json()["sound"] is None
    [suppression] = client.get(f"{API}/suppressions").json()["items"]
    client.post("/alarms/restore", data={"scope": suppression["scope"]})
    assert client.get("/live/horn").json()["sound"] == "high"


def test_an_instrument_without_an_alarm_is_taken_out_of_service(engine, client):
    intake = FedInstrument(engine)
    client.post("/alarms/suppress", data={"instrument": "intake", "minutes": "indefinitely", "reason": "Winter"})
    intake.feed(150, 150, 150)
    assert intake.states() == [("out_of_service", False)]
    assert client.get(API).json()["items"][0]["found_late"] is False
    client.delete(f"{API}/suppressions/{intake.alarms()[0].owner}")
    assert intake.states() == [("unacknowledged", True)]


def test_the_journal_is_in_order_of_time_searched_and_exported_as_text(intake, client):
    live = intake.alarms()[0].id
    client.post(f"{API}/acknowledge", json={"ids": [live], "comment": "=1+1 gate"})
    intake.feed(10, 200, 300, 200, 10, 10, 10, start=datetime(2024, 7, 1, 12, tzinfo=UTC), step_s=60)

    first = client.get(API, params={"limit": 1}).json()
    [late] = client.get(first["next"]).json()["items"]
    assert first["items"][0]["id"] == live
    assert (late["found_late"], late["peak_mg_l"], late["duration_s"]) == (True, 300, 180)
    for query, ids in (("search=GATE+intake", [live]), ("search=%25", []), ("to=2025-01-01", [late["id"]])):
        assert [alarm["id"] for alarm in client.get(f"{API}?{query}").json()["items"]] == ids
    page = client.get("/alarms/journal?first_day=2024-07-01&last_day=2024-07-01&instrument=intake&kind=high").text
    assert "Found in late data" in page
    assert f'href="/alarms/{live}"' not in page
    assert client.get("/alarms/journal?first_day=soon").status_code == 422

    rows = list(csv.DictReader(io.StringIO(client.get(f"{API}/journal.csv").content.decode("utf-8-sig"))))
    assert [(row["comments"], row["found_late"]) for row in rows] == [("'=1+1 gate", "false"), ("", "true")]


def test_a_long_export_loses_and_repeats_nothing(db, client):
    then = datetime(2024, 7, 1, tzinfo=UTC)
    add_alarm(db, add_instrument(db), raised_at=then, cleared_at=then)
    row = dict(db.execute(alarms.select()).mappings().one())
    del row["id"]
    db.execute(alarms.insert(), [row] * 1200)
    db.commit()
    lines = client.get(f"{API}/journal.csv").text.splitlines()
    assert len(lines) == len(set(lines)) == 1202


@pytest.mark.parametrize(("text", "cell"), [(" @x", "' @x"), ("a;=1", "a;'=1"), ("-1", "'-1"), ("a-b; c", "a-b; c")])
def test_no_text_becomes_a_formula(text, cell):
    assert as_text(text) == cell


def test_alarms_that_chatter_or_stand_are_named_with_advice(db, client):
    sensor, now = add_instrument(db), datetime.now(UTC)
    for band, step_min in (("total", 20), ("fine", 45)):
        for time in (now - timedelta(minutes=step_min * number) for number in range(4)):
            add_alarm(db, sensor, band, raised_at=time, cleared_at=time)
    add_alarm(db, sensor, None, kind="low_tank", raised_at=now - timedelta(days=2))
    add_alarm(db, sensor, None, kind="fouled", raised_at=now - timedelta(hours=23))
    db.commit()
    found = [(each["band"], each["problem"], each["count"]) for each in client.get(f"{API}/nuisances").json()["items"]]
    assert found == [("total", "chattering", 4), (None, "standing", 1)]
    assert "Widen the deadband" in client.get("/alarms/nuisance").text
