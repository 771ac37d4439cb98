import re
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from playwright.sync_api import expect

from plant.site.config import SiteConfig
from plant.site.queries import save_site
from science.vocabulary import Quality
from tests.support.charts import point_at, strip
from tests.support.readings import add_instrument, add_samples

CLOCKS_GO_BACK = datetime(2024, 10, 27, 1, tzinfo=UTC)


def span_ms(page):
    start, end = strip(page)["xaxis"]["range"]
    return end - start


def test_a_peak_in_a_month_is_found_and_zoomed_to_across_a_clock_change(db, server, page):
    save_site(db, config=SiteConfig(timezone="Europe/Zurich"))
    totals = np.full(40_000, 100.0)
    totals[-10_001] = 7000
    add_samples(db, add_instrument(db), totals, end=CLOCKS_GO_BACK + timedelta(minutes=10_000))
    db.commit()
    page.goto(f"{server.url}/instruments/intake?range=all")
    expect(page.locator(".strip")).to_have_count(1)
    assert 7000 in strip(page)["envelope"]["y"]

    x, y = point_at(page, CLOCKS_GO_BACK)
    page.mouse.click(x + 5, y)
    expect(page.locator(".reading-time")).to_have_text("2024-10-27 02:00:00 CET")
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".reading-time")).to_have_text("2024-10-27 02:59:00 CEST")

    for _ in range(7):
        page.keyboard.press("+")
    chart = strip(page)
    assert 7000 in chart["mean"]["y"]
    assert [text[:5] for text in chart["xaxis"]["ticktext"]].count("02:00") == 2
    assert set(np.diff(chart["xaxis"]["tickvals"])) == {1_800_000}
    assert any(text.endswith("27 Oct 2024 CET") for text in chart["xaxis"]["ticktext"])

    expect(page).to_have_url(re.compile(r"from=2024-10-26T2.*"))
    page.reload()
    assert strip(page)["xaxis"]["range"] == chart["xaxis"]["range"]
    expect(page.locator(".reading-time")).to_have_text("2024-10-27 02:59:00 CEST")

    before = span_ms(page)
    with page.expect_response(re.compile("/series")):
        page.mouse.wheel(0, 350)
    assert span_ms(page) == pytest.approx(2 * before, rel=0.02)

    start, end = strip(page)["xaxis"]["range"]
    page.mouse.down()
    page.mouse.move(x - 200, y, steps=3)
    page.mouse.up()
    assert strip(page)["xaxis"]["range"][0] > start
    assert span_ms(page) == end - start

    touch = page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", 50), ("touchMove", 75), ("touchMove", 100)):
        fingers = [{"x": 700 - apart, "y": y}, {"x": 700 + apart, "y": y}]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert span_ms(page) == pytest.approx((end - start) / 2, rel=0.02)


def test_a_live_strip_shows_gaps_over_range_and_new_readings_and_is_quiet_otherwise(db, server, page):
    instrument = add_instrument(db, interval_s=60)
    now = datetime.now(UTC).replace(microsecond=0)
    add_samples(db, instrument, [55], end=now - timedelta(hours=5))
    add_samples(db, instrument, [100] * 60, end=now - timedelta(hours=3))
    add_samples(db, instrument, [np.nan] * 60, end=now - timedelta(hours=2), quality=Quality.OVER_RANGE)
    add_samples(db, instrument, [100] * 119, end=now - timedelta(minutes=1))
    db.commit()
    page.goto(f"{server.url}/instruments/intake")

    expect(page.get_by_role("button", name="Live")).to_have_attribute("aria-pressed", "true")
    expect(page.locator(".over-range")).to_have_text("Over range")
    chart = strip(page)
    assert chart["mean"]["y"][:3] == [55, None, 100]
    assert chart["points"]["y"] == [55]
    assert 0 not in chart["mean"]["y"]

    asked = []
    page.on("request", lambda request: "/api/" in request.url and asked.append(request.url))
    for _ in range(2):
        page.wait_for_event("response", lambda response: "/live/instruments/" in response.url)
    assert asked == []

    with page.expect_response(re.compile("/series")):
        add_samples(db, instrument, [321], end=now)
        db.commit()
    expect(page.locator(".amount")).to_have_text("321 mg/L")
    expect(page.locator("[data-value=total_mg_l]")).to_contain_text("321")
    page.wait_for_function("() => document.querySelector('.strip .chart').data[1].y.at(-1) === 321")

    page.mouse.click(*point_at(page, now - timedelta(hours=2.5)))
    expect(page.locator("[data-part=quality]")).to_contain_text("Over range")
