"""Writing the demo plant's files: its history at once, then a reading every few seconds."""

import json
import threading
import time
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import tomli_w

from ingest.simulator import demo_plant
from ingest.simulator.demo_plant import RIVER, SENSORS, SIGNALS, demo_river, demo_stations, outage_s
from ingest.simulator.meters import LIVE_STEP_S, Meter
from ingest.simulator.noise import white_noise
from ingest.simulator.outputs import turbidity_fnu
from ingest.simulator.river import DAY_S
from ingest.simulator.units import needle_test_times_s
from plant.errors import InputError
from science.arrays import Floats

HISTORY_DAYS = 62
HISTORY_STEP_S = 600
_SIGNAL_STEP_S = 1800
_BOTTLE_STEP_S = 126_000
_LIVE_SPAN_S = 1800
_PROGRESS_FILE = "simulator.json"


def prepare_demo(folder: Path, now: datetime) -> None:
    """Write the files up to `now`, continuing any files that exist."""
    now_s = now.timestamp()
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / _PROGRESS_FILE).exists():
        save_progress(folder, set_up_s=now_s, written_s=now_s - HISTORY_DAYS * DAY_S)
    set_up_s, _ = load_progress(folder)
    for station in demo_stations(set_up_s):
        station.install(folder)
    write_readings(folder, now_s)
    river = demo_river(set_up_s)
    for meter in SENSORS + SIGNALS:
        # A day's efficiency takes 100 readings of power and discharge.
        step_s = HISTORY_STEP_S if meter in SENSORS or meter.model in ("power", "discharge") else _SIGNAL_STEP_S
        times_s = _reading_times(set_up_s, set_up_s - HISTORY_DAYS * DAY_S, now_s, step_s)
        if meter.model in ("power", "discharge", "needle-position"):
            times_s = np.union1d(times_s, needle_test_times_s(river))
        meter.write_history(folder, river, times_s)


def write_plant_file(folder: Path, sources: Mapping[str, object]) -> Path:
    """`sources` holds the source settings of the running devices, by slug."""

    def of_meter(meter: Meter) -> dict[str, object]:
        named = {"slug": meter.slug, "name": meter.name, "model": meter.model}
        return {**named, "source": sources[meter.slug], **meter.extras}

    stations = demo_stations(load_progress(folder)[0])
    instruments = [*(each.settings() for each in stations), *map(of_meter, SENSORS), demo_plant.BEST_ESTIMATE]
    instruments.sort(key=lambda table: demo_plant.ORDER.index(str(table["slug"])))
    signals = [*map(of_meter, SIGNALS), *(table for station in stations for table in station.signals())]
    tables = {
        "plant": demo_plant.SITE,
        "signals": signals,
        "instruments": instruments,
        "turbines": [*demo_plant.TURBINES, demo_plant.FRANCIS],
        "desanders": [demo_plant.DESANDER],
    }
    plant_file = folder / "plant.toml"
    plant_file.write_text(tomli_w.dumps(tables), encoding="utf-8")
    return plant_file


def past_bottles(set_up_at: datetime) -> tuple[Floats, Floats, Floats]:
    """Bottles from the river: their times, what the probe read, and what the laboratory found in mg/L."""
    set_up_s = set_up_at.timestamp()
    river = demo_river(set_up_s)
    routine_s = multiples(_BOTTLE_STEP_S, set_up_s - HISTORY_DAYS * DAY_S, set_up_s - DAY_S)
    in_floods_s = [flood.start_s + share * flood.rise_s for flood in river.floods for share in (0.5, 1)]
    times_s = np.unique(np.append(routine_s, in_floods_s) // HISTORY_STEP_S * HISTORY_STEP_S)
    times_s = _powered(set_up_s, times_s)
    found_mg_l = river.water(times_s, RIVER.place).total_mg_l * np.exp(0.08 * white_noise(times_s, 14)[:, 0])
    return times_s, turbidity_fnu(RIVER.place, river, times_s).round(1), found_mg_l.round()


def past_laser_bottles(set_up_at: datetime) -> Iterator[tuple[str, Floats, Floats, Floats]]:
    """For each laser: its slug, the times of its bottles, the true volume in µL/L, and what the laboratory found."""
    set_up_s, times_s = set_up_at.timestamp(), past_bottles(set_up_at)[0]
    for seed, station in enumerate(demo_stations(set_up_s), 15):
        if hasattr(station, "laser"):
            true_mg_l = demo_river(set_up_s).water(times_s, station.place).total_mg_l
            found_mg_l = true_mg_l * np.exp(0.04 * white_noise(times_s, seed)[:, 0])
            yield station.slug, times_s, true_mg_l / 2.65, found_mg_l.round()


def past_cleanings(set_up_at: datetime) -> Iterator[tuple[str, datetime]]:
    """Yield each cleaning's instrument and time, which is a minute before the first clean background."""
    set_up_s = set_up_at.timestamp()
    for station in demo_stations(set_up_s):
        if laser := getattr(station, "laser", None):
            time_s = laser.cleaning.once_at_s
            while time_s > set_up_s - HISTORY_DAYS * DAY_S:
                yield station.slug, datetime.fromtimestamp(time_s - 60, UTC)
                time_s -= laser.cleaning.every_days * DAY_S


def run_demo(folder: Path, started_at: datetime, stop: threading.Event) -> None:
    """Append readings to a prepared folder until told to stop. The first flood begins at `started_at`."""
    while not stop.is_set():
        write_readings(folder, time.time(), started_s=started_at.timestamp())
        stop.wait(LIVE_STEP_S - time.time() % LIVE_STEP_S)


def write_readings(folder: Path, until_s: float, *, started_s: float | None = None) -> None:
    """Append the readings that are due. A clock that was set back writes nothing until it has caught up."""
    set_up_s, written_s = load_progress(folder)
    times_s = _reading_times(set_up_s, written_s, until_s, HISTORY_STEP_S)
    if not len(times_s):
        return
    river = demo_river(set_up_s, started_s)
    for station in demo_stations(set_up_s):
        station.append(folder, river, times_s)
    save_progress(folder, set_up_s=set_up_s, written_s=float(times_s[-1]))


def _reading_times(set_up_s: float, after_s: float, until_s: float, history_step_s: int) -> Floats:
    live_from_s = max(after_s, until_s - _LIVE_SPAN_S)
    history_s, live_s = multiples(history_step_s, after_s, live_from_s), multiples(LIVE_STEP_S, live_from_s, until_s)
    return _powered(set_up_s, np.concatenate([history_s, live_s]))


def _powered(set_up_s: float, times_s: Floats) -> Floats:
    cut_s, restored_s = outage_s(set_up_s)
    return times_s[(times_s < cut_s) | (times_s > restored_s)]


def multiples(step_s: int, after_s: float, until_s: float) -> Floats:
    return np.arange(after_s // step_s + 1, until_s // step_s + 1, dtype=np.float64) * step_s


def load_progress(folder: Path) -> tuple[float, float]:
    try:
        progress = json.loads((folder / _PROGRESS_FILE).read_bytes())
        return float(progress["set_up_s"]), float(progress["written_s"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{folder / _PROGRESS_FILE} is damaged; delete its folder to start the demo afresh.") from None


def save_progress(folder: Path, *, set_up_s: float, written_s: float) -> None:
    draft = folder / f"{_PROGRESS_FILE}.new"
    draft.write_text(json.dumps({"set_up_s": set_up_s, "written_s": written_s}), encoding="utf-8")
    draft.replace(folder / _PROGRESS_FILE)
