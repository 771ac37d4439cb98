"""Scratch plants, simulated records and the table of results."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Engine

from app.access.cookies import SESSION_COOKIE
from ingest.simulator import encoders
from ingest.simulator.laser import Laser, Routine
from ingest.simulator.river import DAY_S, Flood, Place, River
from plant.accounts.queries import add_account, find_account
from plant.accounts.secrets import issue
from plant.database.connect import open_database
from plant.instruments.config import InstrumentConfig
from plant.instruments.queries import Instrument
from plant.settings import Settings
from plant.setup.instruments import save_instrument
from science.arrays import Floats

COMMAND = str(Path(sys.executable).with_name("siltwatch"))
YEAR_OF_MINUTES = 525_600
FLOOD_MINUTE = 5 * 1440 + 200  # of the simulated month, near the peak

LASER = Laser("200x", 9001, Routine(0, 14), days_to_foul=400, path_reduction=0.9)
_RIVER = River(1, (Flood(5 * DAY_S, 2500, 3 * 3600, 3600, 6 * 3600, repeats_every_s=29 * DAY_S),))
_LIMITS_MG_L = {"total": 1500, "fine": 1200, "medium": 500, "coarse": 300}


def report(work: str, figure: str, baseline: str, ratio: str = "", target: str = "", holds: bool | None = None) -> None:
    verdict = {None: "", True: "holds", False: "MISSED"}[holds]
    print(f"| {work} | {figure} | {baseline} | {ratio} | {target} | {verdict} |", flush=True)


def median_seconds(*works: Callable[[], object], rounds: int) -> list[float]:
    """The works take turns, so that a busy moment of the machine falls on all alike."""
    taken: list[list[float]] = [[] for _ in works]
    for _ in range(rounds + 1):
        for work, times in zip(works, taken, strict=True):
            started = time.perf_counter()
            work()
            times.append(time.perf_counter() - started)
    return [statistics.median(times[1:]) for times in taken]


@cache
def _month_of_counts() -> encoders.Counts:
    times_s = np.arange(0, 29 * DAY_S, 60.0)
    return LASER.measure(times_s, _RIVER.water(times_s, Place()))


def rbn_header() -> bytes:
    return encoders.rbn_header(LASER.factory, LASER.background(np.array([0.0])), path_reduction=LASER.path_reduction)


def rbn_records(times_s: Floats, minutes: Any = None) -> bytes:
    """A simulated month with one flood, over and over. `minutes` picks from it; by default the times do."""
    month = _month_of_counts()
    rows = np.asarray(times_s // 60 if minutes is None else minutes).astype(int) % len(month.times)
    times = times_s.astype(np.int64).astype("datetime64[s]").astype("datetime64[us]")
    return encoders.rbn_samples(encoders.Counts(times, month.rings[rows], month.power[rows], month.reference[rows]))


def write_years(path: Path, years: int, *, end_s: float) -> None:
    with path.open("wb") as file:
        file.write(rbn_header())
        for times_s in np.array_split(end_s // 60 * 60 - 60.0 * np.arange(years * YEAR_OF_MINUTES)[::-1], 12 * years):
            file.write(rbn_records(times_s))


@dataclass(frozen=True)
class Plant:
    """An embedded database with the settings that users get."""

    folder: Path
    engine: Engine

    def add_laser(self, slug: str = "intake", **settings: Any) -> Instrument:
        usual = {"slug": slug, "name": slug, "model": "lisst-200x", "limits_mg_l": _LIMITS_MG_L}
        with self.engine.begin() as db:
            return save_instrument(db, config=InstrumentConfig.model_validate(usual | settings))

    def cookie(self, name: str = "operator") -> dict[str, str]:
        with self.engine.begin() as db:
            account = find_account(db, kind="user", name=name) or add_account(
                db, kind="user", name=name, role="operator"
            )
            return {SESSION_COOKIE: issue(db, purpose="session", account_id=account.id, now=datetime.now(UTC))}

    def settle(self) -> None:
        """What Postgres does by itself within minutes of an import, and which would otherwise disturb a timing."""
        with self.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as db:
            db.exec_driver_sql("VACUUM ANALYZE")
            db.exec_driver_sql("CHECKPOINT")

    @contextmanager
    def running(self, *command: str) -> Iterator[str]:
        """Yields the line in which the command says that it runs."""
        arguments, quiet = [COMMAND, *command, "--data-dir", str(self.folder)], {"SILTWATCH_LOG_LEVEL": "error"}
        with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True, env=os.environ | quiet) as process:
            try:
                if (line := next((line for line in process.stdout or () if "is running" in line), None)) is None:
                    raise RuntimeError(f"siltwatch {command[0]} did not start.")
                yield line
            finally:
                process.terminate()

    @contextmanager
    def serving(self) -> Iterator[str]:
        """Yields the address."""
        with self.running("serve", "--port", "0") as line:
            yield line.split()[-1]


@contextmanager
def scratch_plant(folder: Path) -> Iterator[Plant]:
    with open_database(Settings(data_dir=folder, database_url=None)) as engine:
        yield Plant(folder, engine)


@contextmanager
def open_page(playwright: Any, url: str, cookie: dict[str, str]) -> Iterator[Any]:
    from tests.support.browser import launch

    browser = launch(playwright)
    context = browser.new_context(viewport={"width": 1920, "height": 1080})
    context.add_cookies(
        [{"name": name, "value": value, "domain": "127.0.0.1", "path": "/"} for name, value in cookie.items()]
    )
    page = context.new_page()
    page.goto(url)
    try:
        yield page
    finally:
        browser.close()
