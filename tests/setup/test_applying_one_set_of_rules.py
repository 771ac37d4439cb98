"""The form, the API and the plant file judge settings by the same rules."""

import pytest

from app.plant_file import apply_plant_bytes
from tests.support.readings import add_instrument


@pytest.fixture
def folder(engine, tmp_path):
    with engine.begin() as db:
        add_instrument(db, "intake")
    (tmp_path / "a.csv").write_text("time,ssc\n2021-06-01 12:00,5\n2021-06-01 12:01,6\n")
    return str(tmp_path)


@pytest.mark.parametrize(
    ("name", "unit", "key", "words"),
    [("INTAKE", "g/L", "name", "has this name"), ("Outlet", "", "source.unit", "does not state the unit")],
)
def test_what_the_form_refuses_the_api_refuses_and_a_plant_file_is_warned_of(
    db, client, folder, name, unit, key, words
):
    form = {"name": name, "model": "ssc", "source.folder": folder, "source.unit": unit, "save": ""}
    page = client.post("/setup/instruments/_new", data=form)
    assert page.status_code == 422
    assert words in page.text

    config = {"slug": "outlet", "name": name, "model": "ssc", "source": {"folder": folder, "unit": unit or None}}
    answer = client.put("/api/v1/setup/instruments/outlet", json=config)
    assert answer.status_code == 422
    assert f"{key}: " in answer.text
    assert words in answer.text

    source = f"folder = '{folder}'" + (f", unit = '{unit}'" if unit else "")
    text = f"[[instruments]]\nslug = 'outlet'\nname = '{name}'\nmodel = 'ssc'\nsource = {{ {source} }}\n"
    assert any(words in remark for remark in apply_plant_bytes(db, text.encode(), name="plant.toml"))


def test_settings_that_were_accepted_before_can_still_be_changed(engine, client, folder):
    with engine.begin() as db:
        add_instrument(db, "twin", name="Intake", source={"folder": folder})
    config = client.get("/api/v1/setup/instruments/twin").json() | {"limits_mg_l": {"total": 900}}
    assert client.put("/api/v1/setup/instruments/twin", json=config).status_code == 200
