"""The recipe in docs/development.md: a kind of source is one folder and one line."""

import os
import shutil
from pathlib import Path

import httpx
import pytest

import ingest
from app.access.cookies import SESSION_COOKIE, token_for
from tests.support.accounts import session_for

SETTINGS = """
from typing import Annotated

from plant.config.asking import Ask
from plant.instruments.sources import Source


class DialSource(Source):
    KEY, TITLE = "dial", "A dial"

    dial: Annotated[float, Ask("Position of the dial")]
"""
COLLECTOR = """
from datetime import UTC, datetime

from ingest.formats.base import Parsed
from ingest.values import value_records


class Collector:
    def __init__(self, assignment):
        self._assignment = assignment

    def poll(self):
        self._assignment.deliver(Parsed(0, {}, [value_records([datetime.now(UTC)], [self._assignment.source.dial])]))
        return 0.2

    def close(self):
        pass
"""
PREVIEW = """
from datetime import UTC, datetime

from ingest.values import value_records


def preview(request):
    return {"readings": request.newest_readings([value_records([datetime.now(UTC)], [request.source.dial])], 1)}
"""


@pytest.fixture
def with_dial(tmp_path):
    """An environment in which a copy of `ingest` has the new kind."""
    sources = shutil.copytree(Path(ingest.__file__).parent, tmp_path / "code" / "ingest") / "sources"
    (sources / "dial").mkdir()
    for name, text in {"__init__": "", "settings": SETTINGS, "collector": COLLECTOR, "preview": PREVIEW}.items():
        (sources / "dial" / f"{name}.py").write_text(text)
    registry = sources / "__init__.py"
    registry.write_text(registry.read_text().replace("_KINDS = (", '_KINDS = ("dial", '))
    return {"PYTHONPATH": os.pathsep.join([str(tmp_path / "code"), str(Path(ingest.__file__).parents[1])])}


def test_a_new_kind_is_offered_previewed_collected_and_exported(
    with_dial, start_server, database_url, engine, wait_until
):
    server = start_server("serve", "--database-url", database_url, env=with_dial)
    secret = session_for(engine, "admin")
    with httpx.Client(
        base_url=server.url, cookies={SESSION_COOKIE: secret}, headers={"X-CSRF-Token": token_for(secret)}
    ) as admin:
        assert "A dial" in admin.get("/setup/instruments/_new").text
        form = {"name": "Gate", "model": "ssc", "source": "DialSource", "source.dial": "432"}
        assert '<td class="number">432</td>' in admin.post("/setup/instruments/_new", data=form | {"preview": ""}).text
        assert admin.post("/setup/instruments/_new", data=form | {"save": ""}).status_code == 303
        assert wait_until(lambda: admin.get("/api/v1/instruments/gate").json()["latest"])["total_mg_l"] == 432
        assert "dial = 432.0" in admin.get("/api/v1/setup/plant-file").text
