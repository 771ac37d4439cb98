"""Every page, present and future, for every model and kind of source."""

import pytest

from app.web import _ROUTERS
from plant.instruments.models import MODELS
from plant.instruments.sources import SOURCE_KINDS, source_by_its_key
from tests.support.readings import add_instrument, add_samples
from tests.support.turbines import add_turbine, run_loads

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


PENSTOCK = {"head_water_level_m": 900, "discharge": "discharge", "elevation_m": 400, "diameter_m": 1, "loss_s2_m5": 0}
NEEDS = {
    "acoustic": {"clear_amplitude": 1000},
    "coriolis": {"temperature_c": 5},
    "penstock-pressure": PENSTOCK | {"temperature_c": 5},
}
SOURCES = [
    None,
    {"folder": "/nowhere"},
    {"port": "socket://127.0.0.1:9"},
    {"modbus": "tcp://127.0.0.1:9", "address": 0},
    {"opcua": "opc.tcp://127.0.0.1:9", "node": "i=1"},
    {"mqtt": "mqtt://127.0.0.1:9", "topic": "a"},
    {"push": True},
    {"manual": True},
    {"constant": 5},
    {"first_of": ["intake"]},
]
CASES = [
    (model.name, source)
    for model in MODELS.values()
    for source in SOURCES
    if (source_by_its_key(source).fits(model) if source else not model.is_combined)
]


WITH_EVERY_SOURCE = ("lisst-200x", "turbidity", "discharge", "best-estimate")


def sources_of(model):
    """The other models take turns with the sources, because all pairs would take minutes."""
    sources = [source for name, source in CASES if name == model]
    return sources if model in WITH_EVERY_SOURCE else [sources[list(MODELS).index(model) % len(sources)]]


def test_the_cases_cover_every_kind_of_source():
    tried = [source for model in WITH_EVERY_SOURCE for source in sources_of(model)]
    assert {type(source_by_its_key(source)) for source in tried if source} == set(SOURCE_KINDS)


def refusals(client, slug, turbine):
    paths = [route.path for router in _ROUTERS for route in router.routes if "GET" in route.methods]
    paths = [
        path.replace("turbines/{slug}", f"turbines/{turbine}") for path in paths if turbine or "turbines" not in path
    ]
    paths = [path.replace("{slug}", slug) for path in paths if "{slug}" in path or (turbine and turbine in path)]
    answers = {path: client.get(path).status_code for path in paths if "{" not in path}
    assert len(answers) > 20
    return {path: status for path, status in answers.items() if status != 200}


@pytest.mark.parametrize("model", MODELS)
def test_every_page_and_get_route_opens_for_every_source_empty_and_filled(engine, client, model):
    spec = MODELS[model]
    with engine.begin() as db:
        add_instrument(db)
        add_instrument(db, "discharge", "discharge")
        needs = {"sensor": NEEDS[model]} if model in NEEDS else {}
        sources = sources_of(model)
        added = [add_instrument(db, f"x{n}", model, source=source, **needs) for n, source in enumerate(sources)]
    add_turbine(engine, instrument="intake" if spec.is_signal else "x0")
    for is_filled in (False, True) if model in WITH_EVERY_SOURCE else (True,):
        for number, instrument in enumerate(added):
            if is_filled:
                with engine.begin() as db:
                    add_samples(db, instrument, [100, 200, 300], value=1)
            refused = refusals(client, instrument.slug, None if number or spec.is_signal else "unit-1")
            # A model lacks some tabs, and some routes need parameters.
            assert {path: status for path, status in refused.items() if status not in (404, 422)} == {}
            assert spec.is_signal or f"/instruments/{instrument.slug}/problems" not in refused
        run_loads(engine)
    if model in WITH_EVERY_SOURCE:
        assert failures(client, [path for path in PAGES if "{" not in path]) == {}
