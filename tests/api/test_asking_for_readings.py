from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from plant.samples.batches import Readings, to_datetime64
from plant.samples.store import replace_samples
from science.vocabulary import Quality
from tests.support.readings import add_instrument, add_samples

API = "/api/v1/instruments/intake"
NOON = datetime(2024, 6, 1, 12, tzinfo=UTC)


def add_sizes(db, instrument, times, volumes, edges_um):
    volumes = np.array(volumes, float)
    readings = Readings(
        times=np.array([to_datetime64(time) for time in times]),
        quality=np.zeros(len(times)),
        columns={"total_mg_l": volumes.sum(axis=1)},
        volumes_ul_l=volumes,
        edges_um=np.array(edges_um, float),
    )
    replace_samples(db, instrument_id=instrument.id, start=times[0], end=times[-1], readings=[readings])
    db.commit()


def test_pages_of_samples_hold_every_reading_of_the_period_once(db, client):
    add_samples(db, add_instrument(db), range(10), end=NOON)
    db.commit()
    url, pages = f"{API}/samples?from=2024-06-01T11:53:00Z&to=2024-06-01T11:58:00Z&limit=3", []
    while url:
        page = client.get(url).json()
        pages.append([item["total_mg_l"] for item in page["items"]])
        url = page["next"]
    assert pages == [[2, 3, 4], [5, 6, 7]]
    assert client.get(f"{API}/samples").json()["items"][-1]["time"] == "2024-06-01T12:00:00Z"


def test_a_series_keeps_a_single_peak_and_leads_to_its_reading(db, client):
    totals = np.full(20_000, 100.0)
    totals[-1234] = 9000
    add_samples(db, add_instrument(db), totals, end=NOON)
    db.commit()
    series = client.get(f"{API}/series?points=50").json()
    assert len(series["time"]) == len(series["total"]["max"]) == len(series["fine"]["mean"]) <= 50
    index = series["total"]["max"].index(9000)
    peak = client.get(f"{API}/peak", params={"from": series["time"][index], "to": series["end_time"][index]}).json()
    assert datetime.fromisoformat(peak["time"]) == NOON - timedelta(minutes=1233)


def test_an_instrument_without_readings_gives_empty_answers(db, client):
    add_instrument(db, model="lisst-200x")
    db.commit()
    assert client.get(f"{API}/samples").json() == {"items": [], "next": None}
    assert client.get(f"{API}/series").json()["total"] == {"min": [], "max": [], "mean": []}
    assert client.get(f"{API}/heatmap").json()["time"] == []
    assert client.get(f"{API}/reading").status_code == 404
    assert client.get(f"{API}/background").status_code == 404
    for view in ("", "/background", "/problems"):
        assert client.get(f"/instruments/intake{view}").status_code == 200


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("samples?from=yesterday", "from"),
        ("samples?from=2024-02-01&to=2024-01-01", "from"),
        ("samples?limit=0", "limit"),
        ("series?to=9999-01-01", "to"),
        ("series?points=0", "points"),
        ("heatmap?columns=100000", "columns"),
        ("peak?from=2024-01-01&to=2024-01-02&band=sand", "band"),
        ("reading?time=noon", "time"),
    ],
)
def test_a_bad_parameter_is_named(db, client, query, named):
    add_instrument(db)
    db.commit()
    answer = client.get(f"{API}/{query}")
    assert answer.status_code == 422
    assert answer.json()["detail"].startswith(f"{named}: ")


def test_readings_that_share_a_second_are_stepped_through_one_by_one(db, client):
    times = [NOON + timedelta(milliseconds=ms) for ms in (0, 1, 2, 1000)]
    add_sizes(db, add_instrument(db, model="lisst-200x"), times, [[n, n] for n in (1, 2, 3, 4)], [1, 10, 100])
    reading, totals = client.get(f"{API}/reading").json(), []
    while reading["previous_time"]:
        reading = client.get(f"{API}/reading", params={"time": reading["previous_time"]}).json()
        totals.append(reading["total_mg_l"])
    assert totals == [6, 4, 2]
    assert reading["sizes"]["cumulative_share"] == [0, 0.5, 1]
    assert [reading["sizes"][f"d{n}_um"] for n in (10, 50, 90)] == pytest.approx([10**0.2, 10, 10**1.8])


def test_an_over_range_reading_says_so_and_has_no_numbers(db, client):
    add_samples(db, add_instrument(db, model="lisst-200x"), [np.nan], quality=Quality.OVER_RANGE)
    db.commit()
    reading = client.get(f"{API}/reading").json()
    assert (reading["total_mg_l"], reading["sizes"]) == (None, None)
    assert reading["quality_text"].startswith("Over range")


def test_the_heat_map_is_bounded_and_puts_older_size_classes_on_the_newest(db, client):
    instrument = add_instrument(db, model="lisst-200x")
    times = [NOON + timedelta(minutes=n) for n in range(1000)]
    add_sizes(db, instrument, times[:500], [[4]] * 500, [1, 100])
    add_sizes(db, instrument, times[500:], [[1, 3]] * 500, [1, 10, 100])
    heatmap = client.get(f"{API}/heatmap?columns=20").json()
    assert 19 <= len(heatmap["time"]) <= 20
    assert (heatmap["edges_um"], heatmap["share"][0], heatmap["share"][-1]) == ([1, 10, 100], [0.5, 0.5], [0.25, 0.75])


def test_an_end_left_empty_is_an_end_left_out(db, client):
    add_samples(db, add_instrument(db), range(10), end=NOON)
    db.commit()
    assert len(client.get(f"{API}/samples?from=&to=").json()["items"]) == 10
    assert sum(client.get(f"{API}/series?from=&to=&points=1000").json()["sample_count"]) == 10
