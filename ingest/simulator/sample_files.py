"""The tutorial's files: the demo's river, as a turbidity logger, a laser and a laboratory record it at one place."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from ingest.simulator.demo import HISTORY_STEP_S, load_progress, multiples, past_bottles, save_progress
from ingest.simulator.demo_plant import RIVER, demo_river
from ingest.simulator.laser import Laser, Routine
from ingest.simulator.river import DAY_S
from ingest.simulator.stations import Station, Station200X, TurbidityStation
from plant.database.file_locks import try_lock
from plant.errors import InputError

TURBIDITY, LASER, BOTTLES = "simulated-turbidity", "simulated-laser", "simulated-bottles.csv"

# Enough for three floods and for a wear outlook. The demo's flood that blinds the lasers is earlier.
_HISTORY_DAYS = 21
_LABEL_FILE = "SIMULATED.txt"
_LABEL = (
    "`siltwatch sample-files` wrote this folder for the tutorial.\n"
    "Every value is simulated, and all times are in UTC. Do not add these files to a real plant.\n"
)


@contextmanager
def sample_folder(folder: Path, now_s: float) -> Iterator[None]:
    """Fill a new or empty folder up to `now_s`, or continue one of an earlier run. Keeps other writers out."""
    is_ours = _is_labelled(folder)
    if not is_ours and folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} already holds other files. Name a new or empty folder.")
    folder.mkdir(parents=True, exist_ok=True)
    with try_lock(folder / ".lock") as is_free:
        if not is_free:
            raise InputError(f"Another `siltwatch sample-files` is writing to {folder}. Stop it first.")
        if not is_ours:
            _begin(folder, now_s)
        append_readings(folder, now_s, HISTORY_STEP_S)
        yield


def append_readings(folder: Path, until_s: float, step_s: int, *, flood_at_s: float | None = None) -> None:
    set_up_s, written_s = load_progress(folder)
    times_s = multiples(step_s, written_s, until_s)
    if len(times_s):
        for station in _stations(set_up_s):
            station.install(folder)
            station.append(folder, demo_river(set_up_s, flood_at_s), times_s)
        save_progress(folder, set_up_s=set_up_s, written_s=float(times_s[-1]))


def _is_labelled(folder: Path) -> bool:
    label = folder / _LABEL_FILE
    return label.is_file() and label.read_bytes() == _LABEL.encode()


def _begin(folder: Path, now_s: float) -> None:
    start_s = now_s - _HISTORY_DAYS * DAY_S
    times_s, _, found_mg_l = past_bottles(datetime.fromtimestamp(now_s, UTC))
    rows = (
        f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%dT%H:%M:%SZ},{mg_l:.0f}\n"
        for time_s, mg_l in zip(times_s, found_mg_l, strict=True)
        if time_s > start_s
    )
    (folder / BOTTLES).write_text("Time,Simulated SSC (mg/L)\n" + "".join(rows), encoding="utf-8")
    save_progress(folder, set_up_s=now_s, written_s=start_s)
    (folder / _LABEL_FILE).write_bytes(_LABEL.encode())


def _stations(set_up_s: float) -> tuple[Station, ...]:
    # The windows stay clean and the path is short, so that the only alarms are those of the limits.
    cleaning = Routine((set_up_s // DAY_S - _HISTORY_DAYS) * DAY_S, every_days=30)
    laser = Laser("200x", 9005, cleaning, days_to_foul=120, path_reduction=0.9)
    return (
        TurbidityStation(TURBIDITY, "Simulated turbidity", "turbidity", RIVER.place, {}),
        Station200X(LASER, "Simulated laser", "lisst-200x", RIVER.place, {}, laser),
    )
