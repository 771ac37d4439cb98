import pytest

from plant.turbines.tables import PERIOD_SUMS
from plant.wear.models import MODELS
from plant.wear.models.base import Dose, Place, WearModel
from science.wear import Law
from tests.support.wear import add_days, day

PAGE, API = "/turbines/unit-1/wear", "/api/v1/turbines/unit-1"
SEAL = Place("seal", "Labyrinth seal")


@pytest.fixture
def register(units, engine):
    """Adds a model whose dose is the load in tonnes, to a unit that passes 100 t a day for 20 days."""
    with engine.begin() as db:
        add_days(db, units[0], [1] * 20)
    shipped = list(MODELS)

    def add(needs=()):
        dose = Dose(("total_t",), lambda _, sums: sums["total_t"], needs, "covered_s")
        MODELS.append(WearModel("by_load", "Depth by load", SEAL, dose, "k", lambda _: Law(0.002, 500)))

    yield add
    MODELS[:] = shipped


def read_wear(client):
    return client.get(f"{API}/wear", params={"at": day(20).isoformat()}).json()


def test_a_registered_model_has_a_depth_an_outlook_and_a_history_and_changes_no_other(register, client):
    before = read_wear(client)
    register()
    after = read_wear(client)
    added = after["depths"].pop()
    assert (added["model"], added["place"], added["depth_mm"]["value"]) == ("by_load", "seal", pytest.approx(3))
    assert added["outlook"]["likely"][:10] in ("2023-01-31", "2023-02-01")  # 2 mm more, at 0.2 mm a day
    assert after == before | {"governing": added}
    assert client.get(f"{API}/wear/history").json()["depths_mm"]["by_load"][-1]["value"] == pytest.approx(3)


def test_a_registered_model_is_on_the_page_and_is_fitted_to_an_inspection(register, client):
    register()
    page = client.get(PAGE).text
    assert '<option value="by_load" data-place="seal"' in page
    assert 'name="seal"' in page
    client.post(f"{PAGE}/maintenance", data={"kind": "inspection", "when": "2023-01-21T00:00", "seal": "4.5"})
    assert client.put(f"{API}/wear/fit").status_code == 204
    [fit] = client.get(f"{API}/wear/fit").json()
    assert (fit["model"], fit["in_use"]) == ("by_load", {"slope": pytest.approx(0.003), "threshold": 500})


def test_a_registered_model_names_the_settings_that_it_lacks(register, client):
    register(needs=("low_level_m",))
    added = read_wear(client)["depths"][-1]
    assert (added["lacks"], added["depth_mm"]) == (["Low level"], None)


def test_every_model_has_a_key_of_its_own_and_reads_stored_sums():
    for kind in ("pelton", "francis", "kaplan"):
        keys = [model.key for model in MODELS if model.turbine_type in (None, kind)]
        assert len(set(keys)) == len(keys)
    assert {name for model in MODELS for name in (*model.dose.columns, model.dose.measured_column)} <= set(PERIOD_SUMS)
