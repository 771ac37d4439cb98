import copy
import re

import httpx
import pytest

from tests.release.plant_of_release import (
    BACKUP,
    FACTS,
    HEAD_REVISION,
    MANIFEST,
    answer_losses,
    api_of,
    connect,
    losses,
    read_json,
    read_tables,
    scalar,
    stop_the_clock,
)
from tests.support.processes import running_server

ANSWERS = read_json("answers.json")
# These lists grow as soon as a plant is restored or runs.
GROWING = ("/alarms", "/audit")
# A restore keeps its own heartbeats. It adds to the audit log, and a migration may queue work.
RESTORED_TABLES = sorted(set(MANIFEST["tables"]) - {"heartbeats"})
MAY_GAIN_ROWS = {"audit_log", "pending_spans", "turbine_spans", "efficiency_spans"}


@pytest.fixture(scope="module")
def restored(siltwatch, create_database):
    """The database's URL, and its rows before any server has run on it."""
    url = create_database("template0")
    done = siltwatch("restore", BACKUP, "--database-url", url)
    assert done.returncode == 0, done.stderr
    with connect(url) as db:
        assert scalar(db, "SELECT version_num FROM alembic_version") == HEAD_REVISION
        return url, read_tables(db, RESTORED_TABLES)


@pytest.fixture(scope="module")
def pages(restored, closed_port, tmp_path_factory):
    """`web` collects and evaluates nothing, so it answers from what was stored."""
    url, folder = restored[0], tmp_path_factory.mktemp("restored")
    with connect(url) as db:
        stop_the_clock(db)
        # The migrations queue work that no schedule would take up here.
        db.execute("DELETE FROM turbine_spans WHERE id > %s", [MANIFEST["sequences"]["turbine_spans_id_seq"]])
        db.execute("UPDATE channels SET url = %s", [f"json://127.0.0.1:{closed_port}/duty"])
    with running_server("web", "--database-url", url, "--data-dir", folder, log=folder / "output.log") as server:
        yield server


@pytest.fixture(scope="module")
def api(pages):
    with api_of(pages) as client:
        yield client


def test_the_fixture_has_rows_in_every_table_and_alarms_in_every_state():
    assert [name for name, table in MANIFEST["tables"].items() if not table["rows"]] == []
    alarms = ANSWERS["/alarms"]["items"]
    assert len({alarm["state"] for alarm in alarms}) == 6
    assert {"high", "source_unreachable"} <= {alarm["kind"] for alarm in alarms}


@pytest.mark.parametrize("table", RESTORED_TABLES)
def test_every_row_comes_back(restored, release_tables, table):
    rows = restored[1][table]
    assert losses(release_tables[table], rows, table) == []
    if table == "turbine_periods":  # a migration adds the sums of whole days
        rows = [row for row in rows.values() if row["width_s"] != 86_400]
    assert len(rows) == MANIFEST["tables"][table]["rows"] or table in MAY_GAIN_ROWS


def test_no_id_is_given_out_a_second_time(restored):
    with connect(restored[0]) as db:
        last_ids = dict(db.execute("SELECT sequencename, coalesce(last_value, 0) FROM pg_sequences").fetchall())
    assert [name for name, last_id in MANIFEST["sequences"].items() if last_ids[name] < (last_id or 0)] == []


@pytest.mark.parametrize("path", [path for path in ANSWERS if path not in GROWING])
def test_the_api_answers_as_the_release_did(api, path):
    before = copy.deepcopy(ANSWERS[path])
    if path == "/alarms/suppressions":
        for suppression in before["items"]:
            if suppression["until"]:
                del suppression["until"]  # `stop_the_clock` has moved it. The rows' test covers it.
    if path == "/accounts?kind=token":
        for token in before["items"]:
            del token["used_at"]  # This very request uses a token.
    if path.startswith("/turbines/unit-1/events"):
        before["coverage"] = 1.0  # The release counted the time before the first reading as unmeasured.
    if path.startswith("/turbines/unit-1/wear"):
        # The release did not continue from the inspections. The loads, and the places never inspected, are as before.
        for key in ("coating_life_used", "is_coating_calibrated", "efficiency_loss_points", "governing"):
            del before[key]
        for depth, now in zip(before["depths"], api.get(path).json()["depths"], strict=True):
            if now["inspected"]:
                assert now["depth_mm"]["value"] >= now["inspected"]["depth_mm"]
                del depth["depth_mm"], depth["outlook"]
    if path == "/setup/channels":
        # The server goes on trying to deliver, and adds messages. The rows' test covers those that were waiting.
        for channel in before["items"]:
            del channel["last_error"], channel["last_error_at"]
            del channel["queue"]["failures"], channel["queue"]["waiting"]
    assert answer_losses(api, path, before) == []


@pytest.mark.parametrize("path", GROWING)
def test_the_journal_and_the_audit_log_keep_every_entry(api, path):
    before, now = ({entry["id"]: entry for entry in page["items"]} for page in (ANSWERS[path], api.get(path).json()))
    assert losses(before, now, path) == []


def test_the_old_password_signs_in(pages):
    def sign_in(password):
        with httpx.Client(base_url=pages.url) as browser:
            token = re.search(r'name="csrf_token" value="([^"]+)"', browser.get("/login").text)[1]
            return browser.post("/login", data={"username": FACTS["user"], "password": password, "csrf_token": token})

    assert sign_in("another password").status_code == 401
    assert sign_in(FACTS["password"]).status_code == 303


def test_an_old_token_keeps_its_role(pages):
    with api_of(pages, "operator") as operator:
        assert operator.get("/instruments").status_code == 200
        assert operator.get("/accounts").status_code == 403


def test_the_comparison_allows_additions_and_finds_losses():
    before = {"a": [{"b": 1.0}], "c": None}
    assert losses(before, {"a": [{"b": 1.0, "new": 2}], "c": None, "new": 3}) == []
    assert losses(before, {"a": [{"b": 1.5}]}) == ["/c is gone", "/a/0/b was 1.0 and is 1.5"]
    assert losses(before, {"a": [], "c": None}) == ["/a had 1 items and has 0"]
