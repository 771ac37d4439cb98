from datetime import UTC, datetime

import numpy as np
import pytest

from ingest.layouts import VALUE
from plant.instruments.queries import get_instrument
from plant.samples.batches import Records
from plant.samples.raw import store_records
from tests.support.readings import add_instrument

API = "/api/v1/instruments/intake"


@pytest.fixture
def config(db):
    add_instrument(db, model="lisst-200x", limits_mg_l={"total": 3000})
    db.commit()
    return lambda: get_instrument(db, slug="intake").config


def test_one_limit_is_set_and_removed_without_touching_the_others(client, config):
    assert client.put(f"{API}/limits/coarse", json={"limit_mg_l": 40.5}).json() == {"limit_mg_l": 40.5}
    assert config().limits_mg_l == {"total": 3000, "coarse": 40.5}
    client.put(f"{API}/limits/total", json={"limit_mg_l": None})
    assert config().limits_mg_l == {"coarse": 40.5}


@pytest.mark.parametrize("value", [0, -5, "3,000", "lots", "nan", "inf", "", True, [1], 1e9])
def test_a_bad_limit_is_refused_and_the_old_one_holds(client, config, value):
    answer = client.put(f"{API}/limits/total", json={"limit_mg_l": value})
    assert answer.status_code == 422
    assert answer.json()["detail"].startswith("limit_mg_l: ")
    assert config().limits_mg_l == {"total": 3000}


def test_a_misspelt_key_does_not_remove_a_limit(client, config):
    assert client.put(f"{API}/limits/total", json={"limit": 5}).status_code == 422
    assert config().limits_mg_l == {"total": 3000}


def test_band_boundaries_must_be_in_order(client, config):
    answer = client.put(f"{API}/bands", json={"fine_um": 300, "medium_um": 100})
    assert "must end below" in answer.json()["detail"]
    client.put(f"{API}/bands", json={"fine_um": 20, "medium_um": 63})
    assert config().bands_um == (20, 63)


def test_new_boundaries_show_the_recomputation_on_the_tab(db, client, config):
    records = Records(VALUE.code, np.array(["2024-06-01"], "datetime64[us]"), np.ones((1, 1)))
    store_records(db, instrument_id=get_instrument(db, slug="intake").id, records=records, now=datetime.now(UTC))
    db.commit()
    assert "<progress" not in client.get("/live/instruments/intake").text
    client.put(f"{API}/bands", json={"fine_um": 20, "medium_um": 63})
    assert "Settings changed: history 0&nbsp;% computed" in client.get("/live/instruments/intake").text


def test_a_sensor_without_sizes_has_no_bands(db, client):
    add_instrument(db)
    db.commit()
    assert "measures no sizes" in client.put(f"{API}/limits/fine", json={"limit_mg_l": 5}).json()["detail"]
    assert "measures no sizes" in client.put(f"{API}/bands", json={"fine_um": 5, "medium_um": 9}).json()["detail"]
