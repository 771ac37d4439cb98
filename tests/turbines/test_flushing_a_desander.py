from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from app.times import format_utc
from ingest.simulator import encoders
from ingest.simulator.laser import Laser, Routine
from ingest.simulator.river import DAY_S, HOUR_S, Flood, Place, River
from plant.alarms.queries import active_by_point
from plant.calibrations.config import SiteCalibration
from plant.calibrations.queries import apply_calibration
from plant.desanders.queries import find_desander
from plant.desanders.state import check_flushing, read_state
from plant.optics.timeline import THE_START
from science.optics import size_edges_um
from science.sizes import band_volumes
from tests.support.correcting import START, Plant, at, noisy
from tests.support.jobs import WatchedFolder
from workers.jobs.scheduled import check_desanders

SETTINGS = {"slug": "basin", "name": "Basin", "before": "weir", "after": "canal", "discharge_signal": "flow"}
API = "/api/v1/desanders/basin"


@pytest.fixture
def plant(engine, client):
    plant = Plant(engine, client)
    plant.add("flow", model="discharge", source={"constant": 10})
    return plant


def set_up(plant, **settings):
    plant.client.put("/api/v1/setup/desanders/basin", json=SETTINGS | settings).raise_for_status()


def balance(plant, minutes):
    return plant.client.get(f"{API}/balance", params={"from": format_utc(at(0)), "to": format_utc(at(minutes))}).json()


def test_two_simulated_lasers_find_what_the_simulator_trapped_in_each_band(plant, engine, tmp_path):
    river = River(3, (Flood(START.timestamp() + 8 * HOUR_S, 3000, HOUR_S, HOUR_S, 2 * HOUR_S),))
    places = {"weir": Place(), "canal": Place(silt_passed=0.9, sand_passed=0.3, sand_size_ratio=0.75, delay_s=900)}
    times_s, edges_um, true_t = (
        START.timestamp() + np.arange(-600, DAY_S + 1800, 60.0),
        size_edges_um("200x", "random"),
        {},
    )
    for serial, (slug, place) in enumerate(places.items(), 9001):
        laser = Laser("200x", serial, Routine(times_s[0] - 600, 30), days_to_foul=600, path_reduction=0.8)
        folder = WatchedFolder(engine, tmp_path / slug, slug=slug, model="lisst-200x", path_reduction=0.8)
        header = encoders.rbn_header(laser.factory, laser.background(times_s[:1] - 60))
        folder.append("a.RBN", header + encoders.rbn_samples(laser.measure(times_s, river.water(times_s, place))))
        with engine.begin() as db:
            exact = SiteCalibration(form="proportional", slope=2.65, x_min=1, x_max=9000)
            apply_calibration(db, instrument=folder.instrument, calibration=exact, valid_from=THE_START)
        folder.collect()
        by_class = river.water(START.timestamp() + np.arange(30, DAY_S, 60.0) + place.delay_s, place).by_class_mg_l(
            edges_um
        )
        bands_t = band_volumes(by_class, edges_um, (75, 200)).sum(axis=0) * 10 * 60 / 1e6
        true_t[slug] = np.array([bands_t.sum(), *bands_t])
    set_up(plant, travel_time_min=15)
    found = balance(plant, 1440)
    efficiencies, true = [each["efficiency"] for each in found["bands"]], 1 - true_t["canal"] / true_t["weir"]
    print(efficiencies, true, found["bands"][0]["deposit_t"], true_t["weir"][0] - true_t["canal"][0])
    assert (found["is_supported"], found["coverage"], found["remarks"]) == (True, 1, [])
    assert efficiencies[:3] == pytest.approx(true[:3].tolist(), abs=0.02)
    assert abs(efficiencies[3] - true[3]) < found["bands"][3]["efficiency_error"] < 0.1
    assert found["bands"][0]["deposit_t"] == pytest.approx(true_t["weir"][0] - true_t["canal"][0], rel=0.05)


@pytest.mark.parametrize(
    ("model", "after_mg_l", "doubt"),
    [
        ("turbidity", 400, "Canal has no calibration"),
        ("ssc", 950, "smaller than the possible error of their calibrations"),
        ("ssc", 2000, "More sediment leaves than enters"),
    ],
)
def test_it_says_when_the_calibrations_cannot_support_the_figure(plant, model, after_mg_l, doubt):
    plant.add("weir", noisy(1000, 120))
    plant.add("canal", noisy(after_mg_l, 120, seed=2), model=model)
    set_up(plant)
    assert plant.client.get(API).json()["since_flushing"]["is_supported"] is False
    page = plant.client.get("/desanders/basin").text
    assert ("not good enough for these figures" in page, doubt in page) == (True, True)


def test_time_in_which_one_instrument_is_blind_counts_for_neither(plant):
    plant.add(
        "weir", np.concatenate([noisy(1000, 120), noisy(50_000, 60), noisy(1000, 120)]), sensor={"range_max": 20_000}
    )
    plant.add("canal", np.concatenate([noisy(500, 120), noisy(15_000, 60), noisy(500, 120)]))
    set_up(plant)
    found = balance(plant, 300)
    assert found["bands"][0]["efficiency"] == pytest.approx(0.5, abs=0.01)
    assert (found["coverage"], "over range for 1.1\xa0h" in found["remarks"][0]) == (
        pytest.approx(0.77, abs=0.02),
        True,
    )


def test_a_notice_comes_when_it_is_full_and_goes_with_the_flushing(plant, engine):
    plant.add("weir", noisy(1000, 600))
    plant.add("canal", noisy(400, 600, seed=2))  # 21.6 t settle in an hour

    def notices():
        check_desanders(engine)
        with engine.connect() as db:
            return [each.message.replace("\xa0", " ") for each in active_by_point(db).values()]

    set_up(plant, flush_at_t=300)
    with engine.connect() as db:
        assert read_state(db, desander=find_desander(db, slug="basin"), now=at(600)).due is None
    set_up(plant, flush_at_t=200)
    assert notices() == ["flushing is due. About 210 t have settled"]
    for _ in range(2):
        plant.client.post("/desanders/basin/flushings", data={"when": f"{at(480):%Y-%m-%dT%H:%M}", "note": "<b>"})
    assert plant.client.get(API).json()["since_flushing"]["bands"][0]["deposit_t"] == pytest.approx(42.5, abs=1)
    assert "<b>" not in plant.client.get("/desanders/basin").text
    with engine.begin() as db:
        check_flushing(db, slug="basin", now=at(600))
        assert active_by_point(db) == {}
    set_up(plant, flush_after_days=30)
    assert notices() == ["flushing is due. None is recorded in the last 30 days"]

    [flushing] = plant.client.get(f"{API}/flushings").json()["items"]
    assert plant.client.delete(f"{API}/flushings/{flushing['id']}").status_code == 204
    tomorrow = format_utc(datetime.now(UTC) + timedelta(days=1))
    assert "in the future" in plant.client.post(f"{API}/flushings", json={"time": tomorrow}).text
    assert "Basin is computed from" in plant.client.delete("/api/v1/setup/instruments/weir").text
    exported = plant.client.get("/api/v1/setup/plant-file").text
    plant.client.delete("/api/v1/setup/desanders/basin").raise_for_status()
    assert notices() == []
    plant.client.put("/api/v1/setup/plant-file", content=exported).raise_for_status()
    assert plant.client.get(API).json()["flushed_at"] is None


def test_a_lost_instrument_cannot_hide_a_full_desander(plant, engine):
    plant.add("weir", noisy(1000, 600))
    plant.add("canal", noisy(400, 120, seed=2))
    set_up(plant, flush_at_t=200)
    state = plant.client.get(API).json()
    assert state["due"].startswith("flushing may be due. At least 42")
    assert "Canal has the most gaps" in state["since_flushing"]["remarks"][0]


def test_a_discharge_in_the_wrong_unit_is_doubted(plant):
    plant.add("flow", model="discharge", source={"constant": 10_000})
    plant.add("weir", noisy(1000, 120))
    plant.add("canal", noisy(400, 120, seed=2))
    set_up(plant)
    assert balance(plant, 120)["doubts"] == ["No desander takes 10,000 m³/s. Check the unit of the discharge."]
