from datetime import UTC, datetime

import pytest

from tests.support.alarms import FedInstrument

API = "/api/v1/instruments/intake/replay/total"
HISTORY = (20, 20, 30, 45, 65, 900, 400, 300, 250, 200, 160, 130, 40, 40, 40, 150, 150, 150, 40, 40, 40)


@pytest.fixture
def intake(engine):
    intake = FedInstrument(engine)
    intake.feed(*HISTORY, start=datetime(2024, 6, 1, tzinfo=UTC), step_s=900)
    return intake


@pytest.fixture
def logger_file(tmp_path):
    rows = [f"2024-06-01 {at // 4:02}:{at % 4 * 15:02},{value},1" for at, value in enumerate(HISTORY[:15])]
    path = tmp_path / "logger.csv"
    path.write_text("\n".join(["time,ssc,stage", *reversed(rows), "2024-06-01 01:45,,1", ""]))
    return path


def test_the_command_prints_each_event_of_an_unsorted_file(siltwatch, logger_file):
    assert siltwatch("replay", logger_file, "--column", "ssc", "--limit", 100).stdout.split() == [
        "time,event",
        "2024-06-01T01:00:00Z,warning",
        "2024-06-01T01:45:00Z,alarm",
        "2024-06-01T02:15:00Z,clearing",
        "2024-06-01T03:30:00Z,clear",
    ]


@pytest.mark.parametrize(
    ("options", "named"), [(["nan"], "--limit"), ([5, "--horizon-min", -1], "--horizon-min"), ([5], "--column")]
)
def test_the_command_names_the_option_at_fault(siltwatch, logger_file, options, named):
    done = siltwatch("replay", logger_file, "--limit", *options)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert named in done.stderr


def test_a_proposal_is_counted_beside_the_present_limit(intake, client_as):
    answer = client_as("viewer").get(API, params={"limit_mg_l": 200}).json()
    assert (answer["proposed"]["alarm_count"], answer["proposed"]["hours_in_alarm"]) == (1, 1.25)
    assert (answer["present"]["alarm_count"], answer["present"]["hours_in_alarm"]) == (2, 2.5)
    times = {"raised_at": "2024-06-01T01:45:00Z", "cleared_at": "2024-06-01T03:00:00Z"}
    assert answer["alarms"] == [times | {"duration_s": 4500, "peak_mg_l": 900}]


def test_the_rule_and_the_period_can_be_chosen(intake, client):
    assert client.get(API, params={"count": 4}).json()["proposed"]["alarm_count"] == 1
    assert client.get(API, params={"from": "2024-06-01T03:00Z"}).json()["alarms"][0]["peak_mg_l"] == 150


@pytest.mark.parametrize(
    ("query", "answer"),
    [
        ("limit_mg_l=3,000", "Write 3000 or 3"),
        ("limit_mg_l=1e99", "less than or equal"),
        ("band=coarse", "measures no sizes"),
        ("from=2025-01-01T00:00", "nothing to replay"),
        ("from=2025-01-01&to=2024-01-01", "must not lie before"),
    ],
)
def test_the_page_says_why_there_is_no_count(intake, client, query, answer):
    text = client.get(f"/alarms/replay?instrument=intake&{query}").text
    assert answer in text
    assert "have sounded" not in text


def test_a_viewer_is_not_offered_the_button(intake, client_as):
    text = client_as("viewer").get("/alarms/replay?instrument=intake&limit_mg_l=200").text
    assert "have sounded once" in text
    assert "Adopt" not in text


def test_an_operator_tries_a_limit_and_adopts_it(intake, server, page):
    page.goto(f"{server.url}/alarms/replay")
    page.get_by_label("Proposed limit").fill("200")
    page.get_by_role("button", name="Replay").click()
    page.wait_for_selector("#replay-chart .bars")
    page.get_by_role("button", name="Adopt 200 mg/L").click()
    page.get_by_text("Saved.").wait_for()
    page.reload()
    assert page.locator("#outcomes tbody tr").last.inner_text().split()[:3] == ["Present", "200", "1"]
