import re
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from plant.alarms.tables import alarms
from tests.support.accounts import sign_in
from tests.support.alarms import FedInstrument
from tests.support.horn import workstation


@pytest.fixture
def desk(browser, server, tmp_path, wait_until):
    with workstation(browser, tmp_path / "profile", wait_until) as desk:
        yield desk


def test_a_night_shift_hears_both_horns_and_a_lost_server(
    engine, server, start_server, database_url, desk, page, wait_until, tmp_path
):
    intake = FedInstrument(engine)
    sign_in(desk.page, engine, "operator")
    desk.page.goto(server.url)
    wait_until(lambda: desk.shows("Sound is blocked"))
    intake.feed(150, 150, 150)
    wait_until(lambda: desk.shows("The horn should be sounding"))
    # Playwright's search for a button counts as a gesture, so the horn must have tried to start before it.
    wait_until(lambda: desk.read("document.title").startswith("ALARM"))
    assert desk.is_quiet()
    assert not desk.shows("Mute")
    desk.page.get_by_role("button", name="arm the horn").click()
    wait_until(desk.is_loud)
    wait_until(lambda: not desk.shows("Sound is blocked"))

    page.goto(server.url)
    page.get_by_label("Comment").fill("Gate shut")
    intake.feed(400)
    expect(page.locator(".reading .total")).to_have_text("400")
    page.get_by_role("button", name="Acknowledge").click()
    wait_until(lambda: desk.shows("admin: “Gate shut”"))
    wait_until(desk.is_quiet)
    page.close()

    with desk.hidden() as tab:
        wait_until(lambda: tab()["url"].endswith("#hidden-quiet"), timeout_s=20)
        with engine.begin() as db:
            db.execute(alarms.update().values(remind_at=datetime.now(UTC) - timedelta(seconds=1)))
        wait_until(lambda: tab()["url"].endswith("#hidden-loud"))
        wait_until(lambda: tab()["title"].startswith("ALARM · Intake: total above 100 mg/L"))
    wait_until(lambda: desk.shows("Second horn"))

    server.stop()
    desk.page.get_by_role("button", name="Silence the horn here").click(timeout=60_000)
    wait_until(desk.is_quiet)
    port = urlsplit(server.url).port
    start_server("serve", "--database-url", database_url, "--data-dir", tmp_path / "data", "--port", port)
    wait_until(desk.is_loud)
    desk.page.get_by_role("button", name="Acknowledge").click()
    wait_until(desk.is_quiet)

    intake.feed(10, 10, 10)
    wait_until(lambda: desk.is_loud() or desk.read("document.title").startswith("Summary"))
    assert desk.is_quiet()
    desk.page.get_by_role("button", name="Test the horn").click()
    wait_until(desk.is_loud)
    wait_until(desk.is_quiet)


def test_a_viewer_mutes_their_own_device_and_hears_of_being_signed_out(engine, server, desk, wait_until):
    sign_in(desk.page, engine, "viewer")
    desk.page.clock.install()
    desk.page.goto(server.url)
    desk.page.get_by_role("button", name="arm the horn").click()
    desk.page.context.clear_cookies()
    wait_until(lambda: desk.shows("You have been signed out"))
    assert desk.is_quiet()
    desk.page.clock.fast_forward(16_000)
    wait_until(desk.is_loud)
    desk.page.get_by_role("button", name="Mute here").click()
    wait_until(desk.is_quiet)
    assert desk.shows("Muted")


def test_the_time_until_the_horn_counts_from_the_question_that_got_no_answer(server, page, console_errors):
    page.clock.install()
    page.goto(server.url)
    held = []
    page.context.route("**/live/horn", lambda route: held.append(route))
    while not held:
        page.wait_for_timeout(100)
    page.wait_for_timeout(200)
    page.clock.fast_forward(10_000)
    held[0].abort()
    page.wait_for_timeout(200)
    assert "NO CONNECTION" not in page.title()
    page.clock.fast_forward(5000)
    expect(page).to_have_title(re.compile("NO CONNECTION"), timeout=4000)
    console_errors.clear()
