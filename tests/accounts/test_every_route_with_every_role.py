"""The expectations are written out here, apart from the routes, so that a route cannot vouch for itself."""

import re

import pytest
from fastapi.testclient import TestClient

from app import web
from app.access.guard import admin_router, guarded_router, operating_router
from plant.settings import Settings
from tests.support.accounts import bearer
from tests.support.readings import add_instrument

ADMIN = {"admin"}
OPERATORS = ADMIN | {"operator"}
ACKNOWLEDGERS = OPERATORS | {"acknowledger"}
READERS = ACKNOWLEDGERS | {"viewer"}
SIGNED_IN = READERS | {"vendor"}
ANYBODY = SIGNED_IN | {None}

# The first pattern that matches "METHOD path" decides.
WHO_MAY = [
    (r"\w+ /(login(/demo)?|welcome/.*)|GET /(healthz|static/.*|display/.*)", ANYBODY),
    (r"\w+ /(account(/.*)?|logout)|GET /(|live/shell|manual/.*|api/docs|api/v1/openapi.json)", SIGNED_IN),
    (r"GET (/live)?/health(/.*)?|GET /api/v1/(instruments/\{slug\}/)?health(/.*)?", SIGNED_IN),
    (r"\w+ (/live)?/setup(/.*)?|\w+ /api/v1/(accounts|users|tokens|displays|audit|setup)(/.*)?", ADMIN),
    (r"POST .*/acknowledge", ACKNOWLEDGERS),
    (r"GET .*", READERS),
    (r".*", OPERATORS),
]
ROUTES = [(method, route.path) for router in web._ROUTERS for route in router.routes for method in route.methods]


def is_refused(response):
    reasons = ("Sign in, or send", "does not allow this", "Nobody may")
    return response.status_code in (401, 403) and any(reason in response.text for reason in reasons)


@pytest.mark.parametrize("role", sorted(ANYBODY, key=str))
def test_a_role_gets_into_exactly_the_routes_meant_for_it(engine, client_as, role):
    with engine.begin() as db:
        granted = [add_instrument(db, model="lisst-200x").id]
    client, wrong = client_as(None), []
    client.headers.update(bearer(engine, role, instrument_ids=granted) if role else {})
    for method, path in sorted(ROUTES, key=lambda route: route[0] == "DELETE"):
        allowed = next(roles for pattern, roles in WHO_MAY if re.fullmatch(pattern, f"{method} {path}"))
        url = re.sub(r"\{.*?\}", "999", path.replace("{slug}", "intake").replace("{band}", "total"))
        response = client.request(method, url, follow_redirects=False)
        if is_refused(response) == (role in allowed) or response.status_code >= 500:
            wrong.append((method, path, response.status_code))
    assert wrong == []


def test_every_change_by_a_browser_needs_the_csrf_token(client):
    del client.headers["X-CSRF-Token"]
    for method, path in ROUTES:
        if method != "GET":
            response = client.request(method, re.sub(r"\{.*?\}", "1", path), data={"csrf_token": "guess"})
            assert (path, response.status_code) == (path, 403)


def test_a_route_that_names_no_permission_refuses_even_an_admin(engine, monkeypatch):
    router = guarded_router()
    router.get("/forgotten")(lambda: "secret")
    monkeypatch.setattr(web, "_ROUTERS", [router])
    assert TestClient(web.create_app(engine, Settings())).get("/forgotten", headers=bearer(engine)).status_code == 403


@pytest.mark.parametrize(
    ("make_router", "readers", "changers"), [(operating_router, READERS, OPERATORS), (admin_router, ADMIN, ADMIN)]
)
def test_a_route_without_a_permission_follows_its_router(engine, monkeypatch, make_router, readers, changers):
    router = make_router()
    router.get("/api/new")(lambda: "read")
    router.post("/api/new")(lambda: "changed")
    monkeypatch.setattr(web, "_ROUTERS", [router])
    client = TestClient(web.create_app(engine, Settings()))
    headers = {role: bearer(engine, role) if role else {} for role in ANYBODY}
    for method, allowed in (("GET", readers), ("POST", changers)):
        answers = {role: client.request(method, "/api/new", headers=headers[role]) for role in ANYBODY}
        assert {role for role, answer in answers.items() if answer.status_code == 200} == allowed


def test_a_vendor_is_not_told_of_other_instruments_or_alarms_on_an_error_page(engine, client_as):
    with engine.begin() as db:
        add_instrument(db, name="Secret intake")
    response = client_as("vendor").get("/instruments/intake")
    assert response.status_code == 403
    assert "Secret intake" not in response.text
