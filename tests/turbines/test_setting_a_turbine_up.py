import re

import pytest

from app.forms import Form
from plant.turbines.config import TurbineConfig
from tests.support.readings import add_instrument
from tests.support.turbines import PELTON, add_turbine

URL = "/api/v1/setup/turbines"
LEAST = {"name": "Unit 1", "head_m": 510, "design_discharge_m3_s": 7.5, "rated_power_mw": 32, "instrument": "intake"}


@pytest.fixture(autouse=True)
def intake(engine):
    with engine.begin() as db:
        add_instrument(db, "intake", "ssc")


def test_an_admin_adds_a_turbine_and_is_told_what_each_method_lacks(client):
    assert "No turbines yet" in client.get("/turbines").text
    page = client.post("/setup/turbines/_new", data=LEAST)
    assert page.url.path == "/setup/turbines/unit-1"
    assert "Cost of sediment, Usual load, Energy price" in page.text
    lacking = client.get(f"{URL}/unit-1/lacking").json()
    assert lacking["Sulzer abrasion"] == ["Jets", "Buckets", "Quartz", "Usual median size"]
    assert "Its instrument has never sent a reading" in client.get("/turbines/unit-1").text
    assert "No turbines yet" in client.post("/setup/turbines/unit-1/remove").text


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"head_m": "-5"}, "greater than 0"),
        ({"instrument": "nowhere"}, "Choose one of the list"),
        ({"name": "unit 1"}, "Another turbine has this name"),
    ],
)
def test_a_mistake_is_shown_at_its_field_and_nothing_is_saved(engine, client, change, complaint):
    add_turbine(engine)
    page = client.post("/setup/turbines/_new", data=LEAST | {"name": "Unit 2"} | change)
    assert (page.status_code, complaint in page.text) == (422, True)
    assert len(client.get(URL).json()["items"]) == 1


def test_a_second_unit_starts_from_the_first(engine, client):
    add_turbine(engine)
    client.post("/setup/turbines/_new?like=unit-1", data={"name": "Unit 2"})
    first, second = client.get(URL).json()["items"]
    assert second == first | {"slug": "unit-2", "name": "Unit 2"}


def test_every_field_has_a_line_of_help():
    assert [name for name, control in Form(TurbineConfig, {}).controls.items() if not control.ask.help] == []


def test_turbines_go_through_the_plant_file_and_back(client):
    tariff = [{"start": "06:00", "price_per_kwh": 0.09}, {"start": "22:00", "price_per_kwh": 0.04}]
    saved = client.put(f"{URL}/unit-1", json=PELTON | {"price_per_kwh": None, "tariff": tariff}).json()
    exported = client.get("/api/v1/setup/plant-file").text
    assert client.delete(f"{URL}/unit-1").status_code == 204
    refused = client.put("/api/v1/setup/plant-file", content=exported.replace('ment = "intake"', 'ment = "x"'))
    assert "turbines[1]: instrument: 'x' is not an instrument" in refused.text
    assert client.put("/api/v1/setup/plant-file", content=exported).status_code == 200
    assert client.get(f"{URL}/unit-1").json() == saved


def test_a_screen_reader_hears_each_unit_as_plain_words(client):
    page = client.get("/setup/turbines/_new").text
    labels = [re.sub("<.*?>", "", label) for label in re.findall("<label for=.*?</label>", page)]
    assert {"Net head in m", "Constant price per kWh", "Cost of a repair", "Quartz, from 0 to 1"} <= set(labels)
    assert [label for label in labels if re.search(r" in (an? |per |for |\d|×)", label)] == []
