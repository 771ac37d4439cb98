"""An upgrade as a plant does it: the release was killed, and today's `serve` starts on the same folder."""

import json
import shutil
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import httpx
import psycopg
import pytest

from plant.database.embedded import EmbeddedPostgres
from tests.release.plant_of_release import (
    FACTS,
    FIXTURES,
    HEAD_REVISION,
    MANIFEST,
    answer_losses,
    api_of,
    connect,
    load_release,
    losses,
    monthly_file,
    read_json,
    read_tables,
    relocated,
    rows_of,
    scalar,
    stop_the_clock,
)
from tests.support.inboxes import Webhook
from tests.support.processes import running_server

AFTER_START = read_json("answers-after-start.json")
REVISION = "SELECT version_num FROM alembic_version"
# What was measured or entered. A running plant may add to these tables, and changes none of their rows.
KEPT_TABLES = (
    "accounts",
    "alarm_log",
    "audit_log",
    "backgrounds",
    "bottle_samples",
    "cleanings",
    "efficiency_tests",
    "flow_tests",
    "laser_calibrations",
    "maintenance",
    "raw_horizons",
    "raw_records",
    "samples",
    "site",
    "site_calibrations",
    "turbines",
    "wear_constants",
)


@dataclass
class Upgraded:
    folder: Path
    db: psycopg.Connection
    api: httpx.Client
    webhook: Webhook


def address_of(postgres):
    return postgres.url().set(drivername="postgresql").render_as_string(hide_password=False)


def rebuild_data_folder(folder, *, closed_port, channel_url):
    for name in ("data", "files"):
        shutil.copytree(FIXTURES / name, folder / name)
    with EmbeddedPostgres(folder / "data") as postgres, connect(address_of(postgres)) as db:
        # Today's code has made the empty cluster, so it must be shown to be like the release's.
        cluster, url = folder / "data" / "postgres", postgres.url()
        made = {"version": (cluster / "PG_VERSION").read_text().strip(), "user": url.username, "database": url.database}
        assert made == FACTS["postgres"]
        assert url.password == (cluster / "password").read_text()

        load_release(db, partial(relocated, folder=folder, port=closed_port))
        stop_the_clock(db)
        db.execute("UPDATE channels SET url = %s, leased_until = NULL", [channel_url])
        db.execute("UPDATE outbox SET try_at = now()")
        assert scalar(db, REVISION) == "0001"


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory, closed_port, wait_until):
    folder = tmp_path_factory.mktemp("old")
    with Webhook() as webhook:
        rebuild_data_folder(folder, closed_port=closed_port, channel_url=webhook.url)
        with (
            running_server("serve", "--data-dir", folder / "data", log=folder / "output.log") as server,
            EmbeddedPostgres(folder / "data") as postgres,
            connect(address_of(postgres)) as db,
            api_of(server) as api,
        ):
            wait_until(lambda: not list(folder.glob("data/spool/*/*.spool")))
            wait_until(lambda: has_read(db, next(folder.glob("files/river/*"))))
            wait_until(lambda: not scalar(db, "SELECT count(*) FROM pending_spans"))
            yield Upgraded(folder, db, api, webhook)


def has_read(db, file):
    query = "SELECT count(*) FROM source_files WHERE path = %s AND (position #>> '{bookmark,offset}')::int = %s"
    return scalar(db, query, str(file), file.stat().st_size)


def count_records(db, slug):
    return scalar(db, "SELECT count(*) FROM raw_records JOIN instruments ON id = instrument_id WHERE slug = %s", slug)


def samples_path(slug):
    return next(path for path in AFTER_START if f"/{slug}/" in path)


def test_serve_migrates_the_database_by_itself(upgraded):
    assert MANIFEST["revision"] == "0001"
    assert scalar(upgraded.db, REVISION) == HEAD_REVISION


@pytest.mark.parametrize("table", KEPT_TABLES)
def test_what_was_stored_is_still_there(upgraded, release_tables, closed_port, table):
    before = json.loads(relocated(json.dumps(release_tables[table]), folder=upgraded.folder, port=closed_port))
    assert losses(before, read_tables(upgraded.db, [table])[table], table) == []


def test_alarms_keep_their_states(upgraded):
    before = [alarm for alarm in read_json("answers.json")["/alarms"]["items"] if alarm["kind"] == "high"]
    now = [upgraded.api.get(f"/alarms/{alarm['id']}").json() for alarm in before]
    assert len({alarm["state"] for alarm in before}) == 6
    assert losses(before, now) == []


@pytest.mark.parametrize("slug", ["forebay", "normal", "river"], ids=["spooled", "pending", "unread lines"])
def test_waiting_readings_become_the_samples_that_the_release_made_of_them(upgraded, slug):
    path = samples_path(slug)
    assert len(AFTER_START[path]["items"]) >= len(read_json("answers.json")[path]["items"]) + 3
    assert answer_losses(upgraded.api, path, AFTER_START[path]) == []


def test_no_spooled_reading_is_refused(upgraded):
    assert list(FIXTURES.glob("data/spool/*/*.spool")) != []
    assert list(upgraded.folder.glob("data/spool/**/*.refused")) == []


@pytest.mark.parametrize(("slug", "unread_count"), [("river", 3), ("intake", 0), ("tailrace", 0)])
def test_a_watched_files_records_are_stored_once(upgraded, release_tables, wait_until, slug, unread_count):
    instrument_id = next(row["id"] for row in release_tables["instruments"].values() if row["slug"] == slug)
    stored_count = sum(row["instrument_id"] == instrument_id for row in release_tables["raw_records"].values())
    assert count_records(upgraded.db, slug) == stored_count + unread_count

    # A copy is read from its start, so today's code must recognise the records that the release stored.
    file = next(upgraded.folder.glob(f"files/{slug}/{slug}-*"))
    copy = Path(shutil.copy2(file, file.with_stem("copy")))
    wait_until(lambda: has_read(upgraded.db, copy))
    assert count_records(upgraded.db, slug) == stored_count + unread_count


def test_waiting_messages_are_delivered(upgraded, release_tables, wait_until):
    waiting = [row for row in release_tables["outbox"].values() if row["sent_at"] is None]
    assert len(waiting) >= 6
    sent = "SELECT count(sent_at) FROM outbox WHERE id = ANY(%s)"
    wait_until(lambda: scalar(upgraded.db, sent, [row["id"] for row in waiting]) == len(waiting))
    received = "\n".join(f"{post['title']}\n{post['message']}" for post in upgraded.webhook.posts)
    assert [row["title"] for row in waiting if row["title"] not in received] == []


def test_the_monthly_files_are_still_offered(upgraded):
    file = monthly_file("intake")
    offered = upgraded.api.get(f"/instruments/intake/monthly-files/{file.stem.removeprefix('intake-')}")
    assert losses(rows_of(file.read_text(encoding="utf-8")), rows_of(offered.raise_for_status().text)) == []
