import re

from playwright.sync_api import expect

from tests.support.web import accessibility_violations


def test_an_engineer_adds_a_lisst_and_sees_its_first_reading(page, server, lisst_files):
    page.goto(server.url)
    page.get_by_role("link", name="Add an instrument").click()
    page.get_by_label("Name", exact=True).fill("Intake")
    page.get_by_label("Model").select_option(label="LISST-100X type C")
    expect(page.get_by_label("Calibration files")).to_be_visible()
    page.get_by_label("Folder", exact=True).fill(str(lisst_files / "100x-c"))
    page.get_by_label("File names").fill("*.dat")
    page.get_by_label("Total in mg/L").fill("3000")
    expect(page.get_by_text("2 files match")).to_be_visible()

    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_role("row", name="second.DAT")).to_contain_text("787")
    expect(page.get_by_text("Serial number 9001")).to_be_visible()
    time, total = page.get_by_role("region", name="Newest readings").get_by_role("cell").all_inner_texts()[:2]
    assert re.fullmatch(r"[\d,.]+", total)
    assert time.startswith("2018-")
    page.get_by_role("link", name="change the time zone").click()
    expect(page.get_by_label("Time zone of its clock")).to_be_visible()
    assert accessibility_violations(page) == []

    page.get_by_role("button", name="Save and start reading").click()
    expect(page.locator("#newest")).to_contain_text(time)
    expect(page.locator("#newest")).to_contain_text(f"{total} mg/L")
    expect(page.get_by_label("Total in mg/L")).to_have_value("3000")
    assert accessibility_violations(page) == []
