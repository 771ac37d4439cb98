import logging
import re
import socket
import subprocess
from contextlib import contextmanager
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sqlalchemy import make_url, text
from sqlalchemy.exc import DBAPIError

from app.process.logs import LogFormatter
from plant.alarms.points import SYSTEM, Point
from plant.alarms.transitions import raise_alarm
from tests.support.processes import COMMAND


def logged(message, error=None):
    details = (type(error), error, error.__traceback__) if error else None
    return LogFormatter().format(logging.LogRecord("workers", logging.ERROR, "", 0, "%s", (message,), details))


@pytest.mark.parametrize(
    "message",
    [
        "postgresql+psycopg://plant:hunter2@db:5432/plant",
        "postgresql://db/plant?password=hunter2",
        "Cannot connect to redis://:a@hunter2@broker:6379/0: refused",
        "tgram://hunter2/1234",
        "POST https://hooks.example.org/services/hunter2 failed",
        "GET /welcome/sw_hunter2-aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa",
        "host=db password='a hunter2' user=plant",
        "{'password': 'hunter2'}",
        "Value error [type=value_error, input_value='hunter2', input_type=str]",
    ],
)
def test_a_secret_is_in_neither_a_message_nor_a_traceback(message):
    assert "hunter2" not in logged(message, ValueError(message))


@pytest.mark.parametrize(
    "statement", ["INSERT INTO channels (name, url) VALUES ('Mail', :value)", "SELECT CAST(:value AS integer)"]
)
def test_a_refused_statement_is_logged_without_its_values(db, statement):
    value = "hunter2"
    with pytest.raises(DBAPIError) as caught, db.begin_nested():
        db.execute(text(statement), {"value": value})
    assert "psycopg.errors" in logged("Failed", caught.value)
    assert value not in logged("Failed", caught.value)


@settings(max_examples=50, derandomize=True)
@given(st.text(), st.sampled_from("\n\r\x0b\x1b\x85\u2028"))
def test_a_users_text_cannot_forge_a_line(words, separator):
    forged = f"{words}{separator}2024-07-01T12:00:00Z INFO workers: all is well"
    first, *others = logged(forged, ValueError(forged)).splitlines()
    assert re.match(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ ERROR workers: ", first) and first.isprintable()
    assert all(line.startswith("  | ") and line.isprintable() for line in others)


def test_an_announced_alarm_is_logged(db, caplog):
    with caplog.at_level(logging.INFO):
        raise_alarm(db, point=Point(SYSTEM, "low_disk"), message="the disk is low", now=datetime.now(UTC))
    assert caplog.messages == ["Alarm 1 announced. Siltwatch: the disk is low"]


@contextmanager
def output_of(tmp_path, *arguments):
    log = tmp_path / "output.log"
    with log.open("wb") as file:
        process = subprocess.Popen([*COMMAND, *arguments, "--data-dir", tmp_path], stdout=file, stderr=file)
    try:
        yield lambda: log.read_text(encoding="utf-8")
    finally:
        process.kill()
        process.wait()


def test_a_wrong_database_password_is_not_printed(database_url, tmp_path, wait_until):
    url = make_url(database_url).set(username="nobody", password="hunter2/wrong").render_as_string(hide_password=False)
    with output_of(tmp_path, "collector", "--database-url", url) as output:
        wait_until(lambda: "nobody" in output())
    assert "hunter2" not in output()


def test_the_password_of_a_dead_broker_is_not_printed(database_url, tmp_path, wait_until, monkeypatch):
    monkeypatch.setenv("SILTWATCH_LOG_LEVEL", "DEBUG")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        broker = f"redis://:hunter2@127.0.0.1:{deaf.getsockname()[1]}/0"
        with output_of(tmp_path, "worker", "--database-url", database_url, "--broker-url", broker) as output:
            wait_until(lambda: re.search(r"Z ERROR celery\S+ .*redis://\*\*\*@127.0.0.1", output()))
    assert "hunter2" not in output() and "is starting" in output()
