from datetime import UTC, datetime

from playwright.sync_api import expect

from ingest.values import value_records
from plant.site.config import SiteConfig
from plant.site.queries import save_site
from tests.support.correcting import at, noisy
from tests.support.turbines import add_turbine


def drawn(page, name):
    return page.evaluate(
        "(name) => document.getElementById('record').data?.find((each) => each.name === name)?.y", name
    )


def drag(page, start, end):
    box = page.locator("#record").bounding_box()
    page.mouse.move(box["x"] + 64 + start * (box["width"] - 76), box["y"] + 60)
    page.mouse.down()
    page.mouse.move(box["x"] + 64 + end * (box["width"] - 76), box["y"] + 60, steps=3)
    page.mouse.up()


def test_a_spike_is_dragged_over_tried_saved_and_withdrawn(plant, engine, server, page, wait_until):
    values = noisy(1000, 601)
    values[300:305] = 60_000
    plant.add(values=values)
    add_turbine(engine)
    page.goto(f"{server.url}/instruments/intake/corrections?from={at(0):%FT%TZ}&to={at(600):%FT%TZ}")
    expect(page.locator("#review")).to_contain_text("A spike of 5 readings reaches 60,000 mg/L")
    drag(page, 299.5 / 600, 304.5 / 600)
    page.get_by_label("Reason").fill("Hosed down")
    page.get_by_role("button", name="Show the effect").click()
    expect(page.locator("#effect tbody tr").first.locator("td")).to_have_text(["139 t", "4.05 t"])
    page.get_by_role("button", name="Save this correction").click()
    expect(page.locator("#correction-list")).to_contain_text("Readings excluded. Hosed down")
    wait_until(lambda: page.wait_for_timeout(50) or 60_000 not in (drawn(page, "record") or [60_000]))
    assert 60_000 in drawn(page, "original")
    expect(page.locator("#review")).to_contain_text("No spike")

    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Withdraw").click()
    expect(page.locator("#review")).to_contain_text("A spike of 5 readings")


def test_a_drag_in_the_hour_that_autumn_repeats_keeps_its_offset(plant, engine, server, page):
    with engine.begin() as db:
        save_site(db, config=SiteConfig(timezone="Europe/Zurich"))
    plant.add()
    plant.store("intake", value_records([datetime(2024, 10, 27, hour, 30, tzinfo=UTC) for hour in (0, 1)], [10, 20]))
    page.goto(f"{server.url}/instruments/intake/corrections?from=2024-10-27T00:00Z&to=2024-10-27T02:00Z")
    drag(page, 0.6, 0.9)
    assert page.get_by_label("From", exact=True).input_value().endswith("+01:00")
    page.get_by_label("Reason").fill("Test")
    page.get_by_role("button", name="Show the effect").click()
    page.get_by_role("button", name="Save this correction").click()
    expect(page.locator("#correction-list")).to_contain_text("Readings excluded")
    plant.settle()
    assert plant.totals() == [10, None]
