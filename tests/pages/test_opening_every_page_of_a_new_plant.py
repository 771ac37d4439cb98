"""Every page, present and future, before any reading has arrived."""

import re

import pytest

from app.web import _ROUTERS
from tests.support.readings import add_instrument
from tests.support.turbines import add_turbine

PAGES = sorted(
    route.path
    for router in _ROUTERS
    for route in router.routes
    if "GET" in route.methods and not route.path.startswith("/api/v1")
)


def failures(client, paths):
    assert len(paths) > 30
    return {path: status for path in paths if (status := client.get(path).status_code) != 200}


def test_every_page_of_an_empty_plant_opens(client):
    assert failures(client, [path for path in PAGES if "{" not in path]) == {}
    assert "add the first instrument" in client.get("/setup/plant").text


@pytest.mark.parametrize("model", ["lisst-200x", "turbidity"])
def test_every_page_opens_while_an_instrument_and_its_turbine_are_silent(engine, client, model):
    with engine.begin() as db:
        add_instrument(db, model=model)
        add_instrument(db, "flow", "discharge")
    add_turbine(engine)
    slugs = {"instruments": "intake", "health": "intake", "signals": "flow", "turbines": "unit-1"}
    paths = [re.sub(r"(\w+)/\{slug\}", lambda part: f"{part[1]}/{slugs[part[1]]}", path) for path in PAGES]
    lacked = "/instruments/intake/" + ("background" if model == "turbidity" else "calibration")
    assert failures(client, [path for path in paths if "{" not in path and path != lacked]) == {}
    assert "no alarm limit" in client.get("/setup/instruments/intake").text
