from datetime import UTC, datetime
from math import nan

import pytest

from science.vocabulary import Quality
from tests.support.readings import add_alarm, add_instrument, add_samples

THEN = datetime(2018, 3, 26, 20, 40, 6, tzinfo=UTC)


def test_an_instrument_comes_with_its_count_latest_reading_limits_and_faults(db, client):
    add_samples(db, add_instrument(db, limits_mg_l={"total": 3000}), [1, 2, 12.3], end=THEN)
    db.commit()
    answer = client.get("/api/v1/instruments/intake").json()
    assert answer["sample_count"] == 3
    assert answer["latest"].items() >= {"time": "2018-03-26T20:40:06Z", "total_mg_l": 12.3, "quality": "good"}.items()
    assert answer["limits_mg_l"] == {"total": 3000}
    assert [fault["code"] for fault in answer["faults"]] == ["stale"]
    assert client.get("/api/v1/instruments").json() == {"items": [answer]}


def test_what_is_unknown_is_null(db, client):
    add_instrument(db, "silent")
    add_samples(db, add_instrument(db, "opaque"), [nan], quality=Quality.OVER_RANGE)
    db.commit()
    silent, opaque = client.get("/api/v1/instruments").json()["items"]
    assert (silent["sample_count"], silent["latest"], silent["state"]) == (0, None, "no_data")
    assert (opaque["latest"]["total_mg_l"], opaque["latest"]["quality"]) == (None, "over_range")


@pytest.mark.parametrize("slug", ["nobody", "%00", "';--"])
def test_an_unknown_instrument_is_not_found(client, slug):
    answer = client.get(f"/api/v1/instruments/{slug}")
    assert answer.status_code == 404
    assert "There is no instrument" in answer.json()["detail"]


def test_alarms_are_filtered_and_paged_newest_first(db, client):
    sensor = add_instrument(db, limits_mg_l={"total": 3000})
    add_alarm(db, sensor, raised_at=THEN, cleared_at=THEN, acknowledged_at=THEN)
    add_alarm(db, sensor)
    db.commit()
    [active] = client.get("/api/v1/alarms?active=true").json()["items"]
    expected = {"instrument": "intake", "band": "total", "kind": "high", "active": True, "acknowledged": False}
    assert active.items() >= expected.items()

    first = client.get("/api/v1/alarms?limit=1").json()
    second = client.get(first["next"]).json()
    assert first["items"] == [active]
    assert second == client.get("/api/v1/alarms?active=false").json()
    assert (second["items"][0]["acknowledged"], second["next"]) == (True, None)


@pytest.mark.parametrize(("name", "value"), [("active", "perhaps"), ("limit", "0"), ("before", "9" * 30)])
def test_a_bad_parameter_is_named(client, name, value):
    answer = client.get("/api/v1/alarms", params={name: value})
    assert answer.status_code == 422
    assert answer.json()["detail"].startswith(f"{name}: ")


def test_the_api_describes_itself(client):
    assert "/api/v1/instruments/{slug}" in client.get("/api/v1/openapi.json").json()["paths"]
