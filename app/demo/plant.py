"""Setting the simulated plant up, afresh at every start, and never on top of a real one."""

import shutil
import socket
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import Connection, Engine

from app.demo.turbines import (
    record_simulated_flow_tests,
    record_simulated_flushings,
    record_simulated_maintenance,
    record_simulated_needle_tests,
)
from app.plant_file import apply_plant_file
from ingest.pipeline.importing import import_file
from ingest.simulator.demo import (
    past_bottles,
    past_cleanings,
    past_laser_bottles,
    prepare_demo,
    run_demo,
    write_plant_file,
)
from ingest.simulator.demo_plant import (
    DESANDER,
    FRANCIS,
    ORDER,
    RIVER,
    SENSORS,
    SIGNALS,
    TURBINES,
    demo_river,
    demo_stations,
)
from ingest.simulator.meters import running_devices
from plant.calibrations.bottles import Bottle, add_bottles
from plant.calibrations.queries import apply_calibration, as_calibration
from plant.desanders.queries import delete_desander, desanders_using, find_desander
from plant.errors import InputError
from plant.instruments.queries import get_instrument, list_dependents, list_instruments_and_signals
from plant.optics.cleanings import Cleaning, record_cleaning
from plant.optics.timeline import THE_START
from plant.scada.config import ServerConfig
from plant.scada.queries import save_scada
from plant.setup.instruments import delete_instrument
from plant.setup.turbines import delete_turbine
from plant.site.config import SiteConfig
from plant.site.queries import get_site
from plant.turbines.queries import list_turbines, turbine_ids_using
from science.arrays import Floats
from science.calibration import fit
from science.vocabulary import FitForm

_MARKER = ".made-by-siltwatch-demo"


@contextmanager
def simulated_plant(engine: Engine, folder: Path) -> Iterator[None]:
    """Write the history into `folder`, point the plant at it, and keep its files growing and its devices up."""
    with engine.begin() as db:
        _forget_last_demo(db)
        _empty(folder)
    started_at = datetime.now(UTC)
    prepare_demo(folder, started_at)
    river = demo_river(started_at.timestamp(), started_at.timestamp())
    with running_devices(SENSORS + SIGNALS, river) as sources:
        apply_plant_file(engine, write_plant_file(folder, sources))
        with engine.begin() as db:
            _serve_scada(db)
            _record_cleanings(db, started_at)
            _calibrate(db, RIVER.slug, "power", past_bottles(started_at), started_at)
            for slug, *bottled in past_laser_bottles(started_at):
                _calibrate(db, slug, "power", bottled, started_at)
            record_simulated_flushings(db, started_at)
            record_simulated_maintenance(db, started_at)
            record_simulated_needle_tests(db, started_at)
            record_simulated_flow_tests(db, river, started_at)
            metered = [(get_instrument(db, slug=meter.slug), meter) for meter in SIGNALS + SENSORS]
        for instrument, meter in metered:
            import_file(engine, instrument, meter.history_path(folder))
        with _growing_files(folder, started_at):
            yield


@contextmanager
def _growing_files(folder: Path, started_at: datetime) -> Iterator[None]:
    stop = threading.Event()
    simulator = threading.Thread(target=run_demo, args=(folder, started_at, stop), name="simulator", daemon=True)
    simulator.start()
    try:
        yield
    finally:
        stop.set()
        simulator.join()


def _serve_scada(db: Connection) -> None:
    with socket.create_server(("127.0.0.1", 0)) as free:
        save_scada(db, config=ServerConfig(enabled=True, port=free.getsockname()[1]))


def _record_cleanings(db: Connection, now: datetime) -> None:
    for slug, time in past_cleanings(now):
        cleaning = Cleaning(time, note="Simulated", recorded_by="demo")
        record_cleaning(db, instrument_id=get_instrument(db, slug=slug).id, cleaning=cleaning, now=now)


def _calibrate(db: Connection, slug: str, form: FitForm, bottled: Sequence[Floats], now: datetime) -> None:
    """A calibration comes before the instrument's readings, so that they are derived only once."""
    instrument, (times_s, responses, found_mg_l) = get_instrument(db, slug=slug), bottled
    bottles = [
        Bottle(datetime.fromtimestamp(time_s, UTC), mg_l, "Simulated")
        for time_s, mg_l in zip(times_s.tolist(), found_mg_l.tolist(), strict=True)
    ]
    add_bottles(db, instrument=instrument, bottles=bottles, now=now)
    calibration = as_calibration(fit(responses, found_mg_l, form))
    apply_calibration(db, instrument=instrument, calibration=calibration, valid_from=THE_START)


def _forget_last_demo(db: Connection) -> None:
    site, present = get_site(db), list_instruments_and_signals(db)
    if not site.simulated and (present or site != SiteConfig()):
        raise InputError(
            "This database holds a real plant, and the demo writes simulated data: "
            "give the demo a --data-dir of its own, and no --database-url."
        )
    for turbine in list_turbines(db):
        if any(turbine.slug == table["slug"] for table in (*TURBINES, FRANCIS)):
            delete_turbine(db, turbine=turbine)
    if desander := find_desander(db, slug=str(DESANDER["slug"])):
        delete_desander(db, desander=desander)
    # Instruments that somebody added to try their own files are kept, and so is what those are computed from.
    simulated = {*ORDER, *(signal.slug for signal in SIGNALS)}
    simulated |= {str(table["slug"]) for station in demo_stations(0) for table in station.signals()}
    for instrument in sorted(present, key=lambda each: (not each.config.spec.is_combined, each.config.spec.is_signal)):
        is_needed = list_dependents(db, slug=instrument.slug) or turbine_ids_using(db, slug=instrument.slug)
        if instrument.slug in simulated and not is_needed and not desanders_using(db, slug=instrument.slug):
            delete_instrument(db, instrument=instrument)


def _empty(folder: Path) -> None:
    if (folder / _MARKER).exists():
        shutil.rmtree(folder)
    elif folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} holds files that the demo did not write: choose another --data-dir.")
    folder.mkdir(exist_ok=True)
    (folder / _MARKER).touch()
