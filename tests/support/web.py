"""The pages and the API over HTTP, with no collector or jobs behind them."""

import pytest
from fastapi.testclient import TestClient

from app.access.cookies import SESSION_COOKIE, token_for
from app.web import create_app
from plant.settings import Settings
from tests.support.accounts import session_for


@pytest.fixture(scope="session")
def _routes():
    """An application prepares its routes on first use, which takes longer than most tests do."""
    return create_app(None, Settings())


@pytest.fixture
def client_as(engine, tmp_path, _routes):
    """`client_as("vendor", instrument_ids=[1])` is signed in and sends its CSRF token; `client_as(None)` is nobody."""
    _routes.state = create_app(engine, Settings(data_dir=tmp_path)).state

    def make(role, **grants):
        client = TestClient(_routes)
        if role:
            secret = session_for(engine, role, **grants)
            client.cookies.set(SESSION_COOKIE, secret, domain="testserver.local")
            client.headers["X-CSRF-Token"] = token_for(secret)
        return client

    return make


@pytest.fixture
def client(client_as):
    return client_as("admin")


def accessibility_violations(page):
    from axe_playwright_python.sync_playwright import Axe

    violations = Axe().run(page).response["violations"]
    return [(violation["id"], [node["html"] for node in violation["nodes"]]) for violation in violations]
