import re

from playwright.sync_api import expect

from tests.support.readings import add_instrument
from tests.support.web import accessibility_violations


def test_the_audit_log_says_who_changed_a_limit_from_what_to_what(engine, client, client_as):
    with engine.begin() as db:
        add_instrument(db, limits_mg_l={"total": 3000})
    client_as("operator", name="<b>Ben</b>").put("/api/v1/instruments/intake/limits/total", json={"limit_mg_l": 2500})
    [entry] = client.get("/api/v1/audit", params={"search": "ben limits"}).json()["items"]
    assert [entry[key] for key in ("actor", "subject", "setting", "before", "after")] == [
        "<b>Ben</b>",
        "instrument intake",
        "limits_mg_l.total",
        "3000",
        "2500",
    ]
    assert "<b>Ben" not in client.get("/setup/audit").text


def test_a_token_from_the_command_line_works_until_it_is_revoked(siltwatch, database_url, client_as):
    environment = {"SILTWATCH_DATABASE_URL": database_url}
    token = siltwatch("token", "create", "--role", "viewer", "--name", "scada", env=environment).stdout
    assert token.count("\n") == 1
    client, headers = client_as(None), {"Authorization": f"Bearer {token.strip()}"}
    assert client.get("/api/v1/alarms", headers=headers).status_code == 200
    siltwatch("token", "revoke", "scada", env=environment, check=True)
    assert client.get("/api/v1/alarms", headers=headers).status_code == 401


def test_from_the_first_start_to_a_lost_password(page, server, siltwatch, database_url, console_errors):
    page.context.clear_cookies()
    page.goto(re.search(r"http://\S+/welcome/\S+", server.output())[0])
    page.get_by_label("Name").fill("Engineer")
    page.get_by_label("Password").fill("the first password")
    page.get_by_role("button", name="Save and sign in").click()

    page.goto(f"{server.url}/setup/users")
    page.get_by_label("Name").fill("Night shift")
    page.get_by_label("Operator").check()
    page.get_by_role("button", name="Add the user").click()
    expect(page.locator(".secret")).to_contain_text("/welcome/")
    assert accessibility_violations(page) == []

    environment = {"SILTWATCH_DATABASE_URL": database_url}
    siltwatch(
        "user", "reset", "engineer", "--password-stdin", input="the second password\n", env=environment, check=True
    )
    expect(page.get_by_text("You have been signed out")).to_be_visible()
    page.get_by_role("link", name="Sign in again").click()
    page.get_by_label("Name").fill("Engineer")
    page.get_by_label("Password").fill("the second password")
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_role("link", name="Set-up", exact=True)).to_be_visible()
    assert all("401" in error for error in console_errors)
    console_errors.clear()
