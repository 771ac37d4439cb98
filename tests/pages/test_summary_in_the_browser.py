import re
import shutil
import signal

import pytest
from playwright.sync_api import expect

from plant.alarms.tables import alarms
from science.vocabulary import Quality
from tests.support.readings import add_alarm, add_instrument, add_samples
from tests.support.web import accessibility_violations

LIMITS = {"total": 3000, "fine": 2500, "medium": 600, "coarse": 400}
OVERFLOW = "[document.documentElement.scrollWidth - innerWidth, document.documentElement.scrollHeight - innerHeight]"


def test_files_in_a_folder_reach_the_summary_and_the_banner(db, server, page, lisst_files, tmp_path):
    page.goto(server.url)
    expect(page.get_by_text("No instruments yet")).to_be_visible()
    folder = shutil.copytree(lisst_files / "200x", tmp_path / "incoming")
    source = {"folder": str(folder), "pattern": "*.RBN"}
    add_instrument(db, model="lisst-200x", source=source, limits_mg_l={"total": 0.01})
    db.commit()

    faceplate, banner = page.get_by_role("article", name="Intake"), page.get_by_label("Active alarms")
    expect(banner).to_contain_text("Intake: total above 0.01 mg/L")
    expect(faceplate).to_contain_text(re.compile(r"Stale: last reading \d+ years ago"))
    expect(faceplate.locator(".reading .total")).to_have_text(re.compile(r"^[\d.,]+$"))


def test_five_instruments_in_trouble_fit_the_wall_and_the_phone_in_both_themes(db, server, page):
    states = [{}, {"tank_percent": 5, "fouling_index": 2}, {"quality": Quality.SUSPECT}, {}]
    for number, (total, state) in enumerate(zip((45_000, 300, 5000, 4100), states, strict=True)):
        laser = add_instrument(db, f"unit-{number}", "lisst-infinite", limits_mg_l=LIMITS)
        add_samples(db, laser, [total] * 5, transmission=0.5, d50_um=30, **state)
        for band in LIMITS if total > LIMITS["total"] else ():
            add_alarm(db, laser, band)
    add_instrument(db, source={"folder": "/no/such/share"})
    db.commit()
    page.goto(server.url)
    expect(page.get_by_text("Source not readable")).to_be_visible()
    expect(page.get_by_label("Active alarms")).to_contain_text("In alarm: Unit-0, Unit-2 and Unit-3")

    assert page.evaluate(OVERFLOW) == [0, 0]
    assert accessibility_violations(page) == []
    page.set_viewport_size({"width": 390, "height": 844})
    page.emulate_media(color_scheme="dark")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    assert page.evaluate(OVERFLOW)[0] == 0
    assert accessibility_violations(page) == []

    db.execute(alarms.delete())
    db.commit()
    expect(page.get_by_label("Active alarms")).to_be_hidden()

    page.get_by_role("button", name="light and dark").click()
    page.reload()
    expect(page.locator("html")).to_have_attribute("data-theme", "light")


def test_an_update_neither_takes_the_focus_nor_eats_a_click(db, server, page):
    sensor = add_instrument(db)
    db.commit()
    page.route("**/instruments/intake", lambda route: route.fulfill(body="arrived"))
    page.goto(server.url)
    link = page.get_by_role("article").get_by_role("link", name="Intake")
    link.hover()
    page.mouse.down()

    add_samples(db, sensor, [777])
    db.commit()
    expect(page.locator(".reading .total")).to_have_text("777")
    expect(link).to_be_focused()
    page.mouse.up()
    expect(page).to_have_url(f"{server.url}/instruments/intake")


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="freezes the server with a signal")
def test_a_page_says_when_the_server_hangs_refuses_or_fails_and_then_recovers(server, page, console_errors):
    page.goto(server.url)
    notice = page.get_by_text("No connection to the server")
    expect(notice).to_be_hidden()

    server.process.send_signal(signal.SIGSTOP)
    try:
        expect(notice).to_be_visible()
    finally:
        server.process.send_signal(signal.SIGCONT)
    expect(notice).to_be_hidden()

    for fail in (lambda route: route.abort("connectionrefused"), lambda route: route.fulfill(status=502)):
        page.route("**/live/summary?*", fail)
        expect(notice).to_be_visible()
        page.unroute("**/live/summary?*")
        expect(notice).to_be_hidden()
    console_errors.clear()
