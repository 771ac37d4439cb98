"""The pages that rest on a turbine's whole history, with a month stored and with ten years."""

import time
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import httpx
import numpy as np

from benchmarks.support import FLOOD_MINUTE, Plant, median_seconds, rbn_header, rbn_records, report, scratch_plant
from ingest.formats.base import Parsed
from ingest.layouts import VALUE
from ingest.pipeline.evaluate import process_samples
from ingest.pipeline.importing import import_file
from ingest.pipeline.intake import store_parsed
from ingest.simulator.river import DAY_S
from plant.efficiency.needle_tests import NeedleTest, add_test
from plant.samples.batches import Records
from plant.system.watchdog import watch
from plant.wear.maintenance import record_maintenance
from plant.wear.runners import Maintenance
from plant.work.queries import list_spans
from science.arrays import Floats
from tests.support.efficiency import sweep_load, true_signals
from tests.support.turbines import add_turbine
from workers.jobs.scheduled import update_efficiency, update_loads

_STEP_S, _TEST_S = 300, 3600
_MONTH_DAYS = 31
# Each page with what its scripts fetch. A period that the reader chooses is the same in both plants.
PAGES = {
    "wear": ["/turbines/unit-1/wear", "/api/v1/turbines/unit-1/wear/history"],
    "events of this month": ["/turbines/unit-1/events?range=this-month"],
    "efficiency": [
        "/turbines/unit-1/efficiency",
        "/api/v1/turbines/unit-1/efficiency",
        "/api/v1/turbines/unit-1/efficiency/tests",
    ],
    "report of this month": ["/reports"],
    "incident": ["/incidents/1"],
}


def _store_readings(plant: Plant, times_s: Floats) -> None:
    """A laser whose last reading is in a flood, and a unit that begins with a sliding-needle test."""
    path = plant.folder.with_suffix(".RBN")
    path.write_bytes(rbn_header() + rbn_records(times_s, (times_s - times_s[-1]) // 60 + FLOOD_MINUTE))
    import_file(plant.engine, plant.add_laser(), path)
    path.unlink()
    seconds = np.append(times_s[0] + np.arange(_TEST_S), times_s[times_s >= times_s[0] + _TEST_S])
    set_points = np.random.default_rng(0).uniform(0.5, 0.95, len(seconds))
    load = np.append(sweep_load(_TEST_S), set_points[np.arange(len(seconds) - _TEST_S) // 72])
    for slug, values in true_signals(load).items():
        if slug != "needle":
            signal = plant.add_laser(slug, model=slug, limits_mg_l={})
            records = Records(VALUE.code, (seconds * 1e6).astype("datetime64[us]"), values[:, None].astype(VALUE.dtype))
            with plant.engine.begin() as db:
                store_parsed(db, instrument=signal, origin="", parsed=Parsed(0, {}, [records]), now=datetime.now(UTC))


def fill(plant: Plant, days: int) -> None:
    times_s = time.time() // _STEP_S * _STEP_S - np.arange(0, days * DAY_S, _STEP_S)[::-1]
    _store_readings(plant, times_s)
    while True:
        with plant.engine.connect() as db:
            if not (spans := list_spans(db)):
                break
        process_samples(plant.engine, spans[0].instrument_id, spans[0].lane)
    efficiency = {"level_m": 1642, "turbine_elevation_m": 1128, "loss_kg_m7": 800}
    turbine = add_turbine(
        plant.engine, power_signal="power", discharge_signal="discharge", efficiency=efficiency, tolerable_depth_mm=3
    )
    start, now = datetime.fromtimestamp(times_s[0], UTC), datetime.now(UTC)
    with plant.engine.begin() as db:
        add_test(db, turbine=turbine, test=NeedleTest(start, start + timedelta(seconds=_TEST_S), ""), now=now)
        for day in range(20, days, 365):
            depths_mm = {"surface": 0.1 + day / 2000}
            entry = Maintenance(turbine.id, start + timedelta(days=day), "inspection", None, depths_mm)
            record_maintenance(db, entry=entry, now=now)
        watch(db, now=now, watching_since=now)
    while update_loads(plant.engine) or update_efficiency(plant.engine):
        pass
    plant.settle()


def _open(client: httpx.Client, paths: list[str]) -> None:
    for path in paths:
        client.get(path).raise_for_status()


def run(folder: Path, years: int) -> None:
    with scratch_plant(folder / "month") as month, scratch_plant(folder / "years") as long:
        fill(month, _MONTH_DAYS)
        fill(long, 365 * years)
        with (
            month.running("web", "--port", "0") as short_line,
            long.running("web", "--port", "0") as long_line,
            httpx.Client(base_url=short_line.split()[-1], cookies=month.cookie(), timeout=60) as short_client,
            httpx.Client(base_url=long_line.split()[-1], cookies=long.cookie(), timeout=60) as long_client,
        ):
            for name, paths in PAGES.items():
                works = (partial(_open, client, paths) for client in (short_client, long_client))
                month_s, long_s = median_seconds(*works, rounds=7)
                figures = (
                    f"{1000 * long_s:.0f} ms",
                    f"a month {1000 * month_s:.0f} ms",
                    f"{long_s / month_s:.1f}× as long",
                )
                report(f"page: {name}, {years} years stored", *figures, "≤ 2", long_s <= 2 * month_s)
