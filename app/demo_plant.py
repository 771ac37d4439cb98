"""Setting the simulated plant up, afresh at every start, and never on top of a real one."""

import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import Connection, Engine

from app.plant_file import apply_plant_file
from ingest.simulator.demo import past_cleanings, prepare_demo, run_demo
from plant.errors import InputError
from plant.instruments.cleanings import Cleaning, record_cleaning
from plant.instruments.queries import delete_instrument, get_instrument, list_instruments
from plant.instruments.sources import FolderSource
from plant.site.config import SiteConfig
from plant.site.queries import get_site

_MARKER = ".made-by-siltwatch-demo"


@contextmanager
def simulated_plant(engine: Engine, folder: Path) -> Iterator[None]:
    """Write the history into `folder`, point the plant at it, and keep the files growing."""
    with engine.begin() as db:
        _forget_last_demo(db, folder)
        _empty(folder)
    started_at = datetime.now(UTC)
    apply_plant_file(engine, prepare_demo(folder, started_at))
    with engine.begin() as db:
        _record_cleanings(db, started_at)
    stop = threading.Event()
    simulator = threading.Thread(target=run_demo, args=(folder, started_at, stop), name="simulator", daemon=True)
    simulator.start()
    try:
        yield
    finally:
        stop.set()
        simulator.join()


def _record_cleanings(db: Connection, now: datetime) -> None:
    for slug, time in past_cleanings(now):
        cleaning = Cleaning(time, note="Simulated", recorded_by="demo")
        record_cleaning(db, instrument_id=get_instrument(db, slug=slug).id, cleaning=cleaning, now=now)


def _forget_last_demo(db: Connection, folder: Path) -> None:
    site, present = get_site(db), list_instruments(db)
    if not site.simulated and (present or site != SiteConfig()):
        raise InputError(
            "This database holds a real plant, and the demo writes simulated data: "
            "give the demo a --data-dir of its own, and no --database-url."
        )
    # Instruments that somebody added to try their own files are kept.
    for instrument in present:
        source = instrument.config.source
        if isinstance(source, FolderSource) and Path(source.folder).is_relative_to(folder):
            delete_instrument(db, instrument=instrument)


def _empty(folder: Path) -> None:
    if (folder / _MARKER).exists():
        shutil.rmtree(folder)
    elif folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} holds files that the demo did not write: choose another --data-dir.")
    folder.mkdir(exist_ok=True)
    (folder / _MARKER).touch()
