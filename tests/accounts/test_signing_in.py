import re
from datetime import UTC, datetime, timedelta

import pytest
from fastapi.testclient import TestClient

from app.web import create_app
from plant.accounts.granting import first_admin_secret
from plant.accounts.passwords import set_password
from plant.accounts.queries import add_account
from plant.accounts.secrets import holder_of
from plant.settings import Settings

PASSWORD = "a long pass phrase"


def submit(client, url, action=None, headers=None, **fields):
    token = re.search(r'name="csrf-token" content="(\w+)"', client.get(url).text)[1]
    return client.post(action or url, data={"csrf_token": token, **fields}, headers=headers, follow_redirects=False)


def is_signed_in(client):
    return client.get("/live/shell").status_code == 200


@pytest.fixture
def anna(engine):
    with engine.begin() as db:
        account = add_account(db, kind="user", name="Anna", role="operator")
        set_password(db, account=account, password=PASSWORD)
    return account


def test_a_password_opens_a_session_that_signing_out_ends_for_good(client_as, anna, db):
    client = client_as(None)
    assert client.get("/instruments/x?a=1", headers={"accept": "text/html"}).url.params["next"] == "/instruments/x?a=1"
    response = submit(client, "/login", username="anna", password=PASSWORD, target="/health")
    assert response.headers["location"] == "/health"
    assert "httponly" in response.headers["set-cookie"].lower()
    stolen = client.cookies["siltwatch_session"]
    stored = str(db.exec_driver_sql("SELECT * FROM secrets, accounts").all())
    assert "$argon2id$" in stored
    assert stolen not in stored

    submit(client, "/account", "/logout")
    assert holder_of(db, secret=stolen, purposes=("session",), now=datetime.now(UTC)) is None


@pytest.mark.parametrize("target", ["//evil.example", "/\\evil.example", "https://evil.example", "/\t/evil.example"])
def test_signing_in_never_leads_to_another_site(client_as, anna, target):
    assert (
        submit(client_as(None), "/login", username="Anna", password=PASSWORD, target=target).headers["location"] == "/"
    )


def test_behind_a_tls_proxy_the_cookie_is_secure(client_as, anna):
    response = submit(
        client_as(None), "/login", headers={"x-forwarded-proto": "https"}, username="Anna", password=PASSWORD
    )
    assert "secure" in response.headers["set-cookie"].lower()
    assert "unsafe" not in response.headers["content-security-policy"]


def test_guessing_is_stopped_for_that_address_and_not_for_the_control_room(client_as, anna):
    client = client_as(None)
    codes = [submit(client, "/login", username="Anna", password=guess).status_code for guess in [*"abcde", PASSWORD]]
    assert codes == [401] * 5 + [429]
    elsewhere = TestClient(client.app, client=("127.0.0.9", 1))
    assert submit(elsewhere, "/login", username="Anna", password=PASSWORD).status_code == 303


def test_the_first_admins_link_works_once_and_survives_a_weak_password(engine, client_as):
    with engine.begin() as db:
        link = f"/welcome/{first_admin_secret(db, now=datetime.now(UTC))}"
    client = client_as(None)
    assert submit(client, link, username="Eng", password="short").status_code == 422
    assert submit(client, link, username="Eng", password=PASSWORD).status_code == 303
    assert client.get("/setup/users").status_code == 200
    assert client_as(None).get(link).status_code == 403
    with engine.begin() as db:
        assert first_admin_secret(db, now=datetime.now(UTC)) is None
    assert "only admin" in client.delete("/api/v1/accounts/2", headers={"X-CSRF-Token": token_of(client)}).text


def token_of(client):
    return re.search(r'name="csrf-token" content="(\w+)"', client.get("/account").text)[1]


def test_an_invited_vendor_is_out_after_the_last_day(client, client_as):
    invitation = {"name": "Optics Ltd", "role": "vendor", "last_day": "2099-01-01"}
    link = client.post("/api/v1/users", json=invitation).json()["secret"]
    vendor = client_as(None)
    submit(vendor, link, password=PASSWORD)
    assert is_signed_in(vendor)
    assert client.put("/api/v1/accounts/2", json=invitation | {"last_day": "2020-01-01"}).status_code == 204
    assert not is_signed_in(vendor)
    assert submit(vendor, "/login", username="Optics Ltd", password=PASSWORD).status_code == 401


def test_a_new_password_ends_the_other_sessions(client_as, anna):
    here, there = client_as(None), client_as(None)
    for client in (here, there):
        submit(client, "/login", username="Anna", password=PASSWORD)
    assert submit(here, "/account", "/account/password", current="wrong", password=PASSWORD * 2).status_code == 422
    submit(here, "/account", "/account/password", current=PASSWORD, password=PASSWORD * 2)
    assert (is_signed_in(here), is_signed_in(there)) == (True, False)


def test_a_display_never_times_out_and_can_be_revoked(engine, client, client_as):
    link = client.post("/api/v1/displays", json={"name": "Wall"}).json()["secret"]
    wall = client_as(None)
    assert wall.get(link).url.path == "/"
    with engine.begin() as db:
        far_ahead = datetime.now(UTC) + timedelta(days=4000)
        display = holder_of(db, secret=link.rsplit("/", 1)[1], purposes=("display",), now=far_ahead)
    assert (display.may("read"), display.may("acknowledge")) == (True, False)
    client.delete(f"/api/v1/accounts/{display.id}")
    assert not is_signed_in(wall)


@pytest.mark.parametrize(
    ("is_demo", "peer", "host", "headers", "status"),
    [
        (True, "127.0.0.1", "localhost", None, 303),
        (False, "127.0.0.1", "localhost", None, 403),
        (True, "192.0.2.7", "localhost", None, 403),
        (True, "127.0.0.1", "rebound.example", None, 403),
        (True, "127.0.0.1", "localhost", {"x-forwarded-for": "192.0.2.7"}, 403),
    ],
)
def test_only_the_demo_lets_a_local_visitor_in_with_a_click(engine, is_demo, peer, host, headers, status):
    client = TestClient(create_app(engine, Settings(), is_demo=is_demo), f"http://{host}", client=(peer, 1))
    assert submit(client, "/login", "/login/demo", headers, role="operator").status_code == status


def test_an_oversized_request_is_refused_with_the_limit(client_as):
    response = client_as(None).post("/login", data={"username": "x" * 2_000_000})
    assert (response.status_code, "1 MB" in response.text) == (413, True)
