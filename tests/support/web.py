"""The pages and the API over HTTP, with no collector or jobs behind them."""

import pytest
from fastapi.testclient import TestClient

from app.web import create_app
from plant.settings import Settings


@pytest.fixture
def client(engine, tmp_path):
    with TestClient(create_app(engine, Settings(data_dir=tmp_path))) as client:
        yield client


def accessibility_violations(page):
    from axe_playwright_python.sync_playwright import Axe

    violations = Axe().run(page).response["violations"]
    return [(violation["id"], [node["html"] for node in violation["nodes"]]) for violation in violations]
