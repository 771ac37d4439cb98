from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from plant.samples.queries import list_samples
from plant.samples.recompute import request_recompute
from science.vocabulary import Flag, Quality
from tests.support.jobs import WatchedFolder, run_jobs
from tests.support.readings import add_instrument


def lines(values):
    """One a minute, the last of all the values just now."""
    end = datetime.now(UTC).replace(second=0, microsecond=0)
    rows = [f"{end - timedelta(minutes=len(values) - 1 - row):%FT%T},{value}\n" for row, value in enumerate(values)]
    return ["time,value\n", *rows]


def stuck_rows(samples):
    return [row for row, sample in enumerate(samples) if Flag.STUCK in sample.flags]


def test_a_sensor_stuck_over_its_limit_is_suspect_and_still_alarms(engine, tmp_path, client):
    folder = WatchedFolder(engine, tmp_path / "in", sensor={"stuck_after_min": 30}, limits_mg_l={"total": 3000})
    rows = lines([10, 20] + [5000] * 35)
    for piece in (rows[:30], *([row] for row in rows[30:])):
        folder.append("a.csv", "".join(piece))
        live = folder.collect()
    assert stuck_rows(live) == [32, 33, 34, 35, 36]
    assert (live[-1].quality, live[-1].total_mg_l) == (Quality.SUSPECT, 5000)
    assert "high" in [alarm["kind"] for alarm in client.get("/api/v1/alarms?active=true").json()["items"]]
    with engine.begin() as db:
        request_recompute(db, instrument_id=folder.instrument.id, reason="Test", start=live[33].time)
    assert folder.collect() == live


def test_files_that_arrive_out_of_order_give_the_same_verdict(engine, tmp_path):
    folder, rows = WatchedFolder(engine, tmp_path / "in", sensor={"stuck_after_min": 30}), lines([7] * 33)
    folder.append("later.csv", "".join(rows[:1] + rows[21:]))
    assert stuck_rows(folder.collect()) == []
    folder.append("earlier.csv", "".join(rows[:21]))
    assert stuck_rows(folder.collect()) == [30, 31, 32]


def test_a_dying_battery_gives_no_value_while_the_storms_are_kept(engine, tmp_path, shared_data):
    folder = WatchedFolder(engine, tmp_path / "in", {"column": "Turb_SS"}, model="turbidity")
    folder.append("a.dat", (shared_data / "loggers/FOREST_Table1.dat").read_bytes())
    samples = folder.collect()
    assert [sample.total_mg_l for sample in samples if Flag.IMPOSSIBLE in sample.flags] == [None] * 18
    assert max(sample.total_mg_l or 0 for sample in samples) == pytest.approx(8557, abs=1)


def test_penstock_pressure_gives_a_value_only_in_steady_known_flow(engine, tmp_path):
    flow = WatchedFolder(engine, tmp_path / "flow", slug="flow", model="discharge")
    with engine.begin() as db:
        add_instrument(db, "water", "temperature", source={"constant": 4})
    sensor = {"temperature": "water", "discharge": "flow", "head_water_level_m": 1600, "elevation_m": 1100}
    sensor |= {"diameter_m": 2, "loss_s2_m5": 0.1, "steady_for_min": 3}
    gauge = WatchedFolder(engine, tmp_path / "gauge", model="penstock-pressure", sensor=sensor)
    discharge = np.array([10.0] * 6 + [5.0] * 5 + [10.0] * 3)
    mixture_kg_m3 = 999.975 + 5 * (1 - 999.975 / 2650)
    pressure = mixture_kg_m3 * (9.80665 * (500 - 0.1 * discharge**2) - (discharge / np.pi) ** 2 / 2)
    pressures, discharges = lines(pressure), lines(discharge)
    gauge.append("a.csv", "".join(pressures))
    assert all(Flag.INPUT_MISSING in sample.flags for sample in gauge.collect())
    flow.append("a.csv", "".join(discharges))
    assert flow.totals() == [None] * 14
    run_jobs(engine)
    with engine.connect() as db:
        samples = list_samples(db, instrument_id=gauge.instrument.id, limit=100)
    steady, pause = [pytest.approx(5000, abs=1)], [None] * 3
    assert [sample.total_mg_l for sample in samples] == pause + steady * 3 + pause + steady * 2 + pause
    assert Flag.UNSTEADY in samples[-1].flags
