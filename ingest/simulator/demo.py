"""Writing the demo plant's files: its history at once, then a reading every few seconds."""

import json
import threading
import time
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from ingest.simulator.demo_plant import SITE, demo_river, demo_stations, outage_s
from ingest.simulator.river import DAY_S
from plant.errors import InputError
from science.arrays import Floats

HISTORY_DAYS = 62
LIVE_STEP_S = 5
_HISTORY_STEP_S = 600
_LIVE_SPAN_S = 1800
_PROGRESS_FILE = "simulator.json"


def prepare_demo(folder: Path, now: datetime) -> Path:
    """Write the files up to `now`, continuing any that are there, and return the plant file."""
    now_s = now.timestamp()
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / _PROGRESS_FILE).exists():
        _save_progress(folder, set_up_s=now_s, written_s=now_s - HISTORY_DAYS * DAY_S)
    set_up_s, _ = _load_progress(folder)
    stations = demo_stations(set_up_s)
    for station in stations:
        station.install(folder)
    write_readings(folder, now_s)

    plant_file = folder / "plant.toml"
    tables = [_toml_table("[plant]", SITE), *(_toml_table("[[instruments]]", each.settings()) for each in stations)]
    plant_file.write_text("\n".join(tables), encoding="utf-8")
    return plant_file


def past_cleanings(set_up_at: datetime) -> Iterator[tuple[str, datetime]]:
    """Which instrument's windows were cleaned when: a minute before the background that shows it."""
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
    set_up_s, written_s = _load_progress(folder)
    live_from_s = max(written_s, until_s - _LIVE_SPAN_S)
    times_s = np.concatenate(
        [_multiples(_HISTORY_STEP_S, written_s, live_from_s), _multiples(LIVE_STEP_S, live_from_s, until_s)]
    )
    cut_s, restored_s = outage_s(set_up_s)
    times_s = times_s[(times_s < cut_s) | (times_s > restored_s)]
    if not len(times_s):
        return
    river = demo_river(set_up_s, started_s)
    for station in demo_stations(set_up_s):
        station.append(folder, river, times_s)
    _save_progress(folder, set_up_s=set_up_s, written_s=float(times_s[-1]))


def _multiples(step_s: int, after_s: float, until_s: float) -> Floats:
    return np.arange(after_s // step_s + 1, until_s // step_s + 1, dtype=np.float64) * step_s


def _load_progress(folder: Path) -> tuple[float, float]:
    try:
        progress = json.loads((folder / _PROGRESS_FILE).read_bytes())
        return float(progress["set_up_s"]), float(progress["written_s"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{folder / _PROGRESS_FILE} is damaged; delete its folder to start the demo afresh.") from None


def _save_progress(folder: Path, *, set_up_s: float, written_s: float) -> None:
    draft = folder / f"{_PROGRESS_FILE}.new"
    draft.write_text(json.dumps({"set_up_s": set_up_s, "written_s": written_s}), encoding="utf-8")
    draft.replace(folder / _PROGRESS_FILE)


def _toml_table(heading: str, settings: Mapping[str, object]) -> str:
    return "\n".join([heading, *_toml_pairs(settings), ""])


def _toml_pairs(settings: Mapping[str, object]) -> list[str]:
    return [
        f"{key} = {{ {', '.join(_toml_pairs(value))} }}" if isinstance(value, dict) else f"{key} = {json.dumps(value)}"
        for key, value in settings.items()
    ]
