import os
import re
import shutil

import pytest
from playwright.sync_api import expect

from tests.support.charts import strip, wait_for_strips
from tests.support.readings import add_instrument
from tests.support.web import accessibility_violations


@pytest.fixture
def tab(db, server, page, lisst_files, tmp_path, wait_until):
    """A LISST-200X's file, its 19 backgrounds, and one file of rubbish."""
    folder = shutil.copytree(lisst_files / "200x-backgrounds", tmp_path / "incoming")
    shutil.copy(lisst_files / "200x" / "april.RBN", folder)
    (folder / "broken.RBN").write_bytes(b"not a record\n" * 400)
    os.utime(folder / "broken.RBN", (0, 1.5e9))  # a fresh one might still be growing
    add_instrument(db, model="lisst-200x", source={"folder": str(folder)})
    db.commit()

    def is_ready():
        answer = page.request.get(f"{server.url}/api/v1/instruments/intake").json()
        return answer["sample_count"] and not answer["recomputation"]

    wait_until(is_ready)
    return f"{server.url}/instruments/intake"


def assert_accessible_on_wall_and_phone(page):
    for width, height, theme in ((390, 844, "dark"), (1920, 1080, "light")):
        page.set_viewport_size({"width": width, "height": height})
        page.emulate_media(color_scheme=theme)
        page.wait_for_function("() => document.documentElement.scrollWidth === innerWidth")
        assert accessibility_violations(page) == []


def test_strips_readings_limits_and_bands(tab, page, console_errors):
    page.goto(tab)
    expect(page.locator("#old-data")).to_be_visible()
    expect(page.locator(".strip[data-band] h2")).to_contain_text(["Coarse", "Medium", "Fine", "Total"])
    wait_for_strips(page)

    time = page.locator(".reading-time")
    page.locator(".heat .strip-area").click()
    expect(page).to_have_url(re.compile("reading=20"))
    expect(page.locator("[data-value=d50_um] td").first).to_have_text(re.compile(r"^[\d.]+$"))
    first = time.inner_text()
    page.get_by_role("button", name="Pin to compare").click()
    page.get_by_role("button", name="Next reading").click()
    expect(time).not_to_have_text(first)
    expect(page.locator("[data-part=pinned-time]")).to_contain_text(first)
    expect(page.locator("#reading .scatterlayer .trace")).to_have_count(3)
    page.keyboard.press("ArrowLeft")
    expect(time).to_have_text(first)
    assert page.evaluate("document.documentElement.scrollHeight - innerHeight") == 0
    assert_accessible_on_wall_and_phone(page)

    limit = page.get_by_label("Coarse limit in mg/L")
    limit.fill("4.500")
    limit.press("Enter")
    expect(page.get_by_text("Write 4500 or 4.5")).to_be_visible()
    assert "422" in console_errors.pop()
    limit.fill("4500")
    limit.press("Enter")
    expect(page.get_by_text("Saved. Now 4500 mg/L.")).to_be_visible()
    expect(page.locator("[data-band=coarse] .chart")).to_contain_text("Limit 4,500")
    assert (strip(page, "coarse")["shapes"][0]["y0"], strip(page, "fine")["shapes"]) == (4500, [])

    page.get_by_text("Band boundaries").click()
    page.get_by_label("Fine up to").fill("900")
    page.get_by_label("Medium up to").fill("1000")
    page.get_by_role("button", name="Save and recompute").click()
    expect(page.locator("#now-fine")).to_contain_text("under 900 µm")
    page.wait_for_function("() => document.querySelector('[data-band=coarse] .chart').data[0].y.every(value => !value)")
    expect(page.locator("[data-value=coarse_mg_l] td").first).to_have_text("0")


def test_backgrounds_a_cleaning_and_problems(tab, page):
    page.goto(tab)
    expect(page.locator("#latest-problems")).to_contain_text("broken.RBN")
    page.get_by_role("link", name="Background used for this reading").click()
    expect(page.get_by_role("heading", name=re.compile("Background in use at 20"))).to_be_visible()
    page.goto(page.url)
    expect(page.locator("#rings-chart .barlayer .point")).to_have_count(36)
    expect(page.get_by_role("row").filter(has_text=".bgt")).to_have_count(19)

    page.get_by_label("Note").fill("Soap and a soft cloth")
    page.get_by_role("button", name="Record a cleaning").click()
    expect(page.get_by_text("Soap and a soft cloth")).to_be_visible()
    expect(page.locator("#fouling-chart .scatterlayer .trace").last.locator(".point")).to_have_count(1)
    assert_accessible_on_wall_and_phone(page)

    page.get_by_role("link", name="Problems").click()
    expect(page.get_by_role("row", name="broken.RBN")).to_be_visible()
    expect(page.get_by_text("This source is being read.")).to_be_visible()
    assert_accessible_on_wall_and_phone(page)
