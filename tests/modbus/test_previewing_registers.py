from playwright.sync_api import expect

from ingest.modbus.numbers import Encoding
from ingest.sources.modbus.lines import shared_line
from tests.support.modbus_device import ModbusDevice, registers_of
from tests.support.readings import add_instrument
from tests.support.web import accessibility_violations

SWAPPED = Encoding("float32", "low_first")


def test_the_api_offers_the_decodings_that_the_devices_registers_allow(client):
    def preview(address, **settings):
        source = {"modbus": device.url, "address": address} | settings
        return client.post("/api/v1/setup/modbus/preview", json={"source": source, "quantity": "power"})

    with ModbusDevice(lambda _: registers_of({0: 4200.0}, SWAPPED)) as device:
        whole, last = preview(0, unit="kW").json(), preview(1).json()
        assert "not a unit of power" in preview(0, unit="bar").text
    assert (whole["unit"], whole["error"], len(whole["decodings"])) == ("MW", None, 16)
    assert [each["encoding"] for each in whole["decodings"] if each["value"] == 4.2] == [vars(SWAPPED)]
    assert "illegal address" in last["error"]
    assert {each["encoding"]["type"] for each in last["decodings"]} == {"int16", "uint16"}


def test_an_admin_picks_the_decoding_that_looks_right_and_sees_the_trend(server, page):
    numbers = {0: 12.34, 2: 0.0}
    with ModbusDevice(lambda _: registers_of(numbers, SWAPPED)) as device:
        page.goto(f"{server.url}/setup/signals/_new")
        page.get_by_label("Name", exact=True).fill("Unit 1 discharge")
        page.get_by_label("Model", exact=True).select_option("discharge")
        expect(page.get_by_label("Readings come from")).to_contain_text("A constant")
        page.wait_for_selector("#settings:not(.htmx-settling, .htmx-added)")
        page.get_by_label("Readings come from").select_option("ModbusSource")
        page.get_by_label("Device", exact=True).fill(device.url)
        page.get_by_label("Address, counted from 0").fill("0")
        page.get_by_label("Read every").fill("0.5")
        page.get_by_role("button", name="Preview").click()
        expect(page.locator("#decodings")).to_contain_text("12.34")
        numbers[0] = 13.57
        page.get_by_role("button", name="13.57").click()
        expect(page.get_by_label("Word order")).to_have_value("low_first")
        expect(page.locator("#decodings [aria-pressed=true]")).to_contain_text("13.57")
        assert accessibility_violations(page) == []
        page.get_by_role("button", name="Save and start reading").click()
        expect(page.locator("#newest")).to_contain_text("13.57 m³/s", timeout=30_000)
        page.get_by_role("link", name="See its readings").click()
        expect(page.locator("#now-unit-1-discharge")).to_contain_text("13.57 m³/s")
        expect(page.locator("#trend-unit-1-discharge .scatterlayer .trace")).to_have_count(2)
        assert accessibility_violations(page) == []


def test_an_rtu_gateway_that_another_process_reads_is_left_alone(client, engine):
    with ModbusDevice(lambda _: registers_of({0: 7.0}), is_rtu=True) as device:
        source = {"modbus": device.url, "address": 0}
        with engine.begin() as db:
            saved = add_instrument(db, source=source)
        refused = client.post("/api/v1/setup/modbus/preview", json={"source": source}).json()
        with shared_line(saved.config.source.endpoint):
            shared = client.post("/api/v1/setup/modbus/preview", json={"source": source}).json()
    assert refused["registers"] == []
    assert "reads Intake through this gateway" in refused["error"]
    assert 7 in [each["value"] for each in shared["decodings"]]
