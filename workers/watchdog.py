"""Running the alarms' watchdog and the turbines' advice, in any process."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import Engine

from plant.system.watchdog import watch
from plant.turbines.advice_alarms import advise
from plant.work.full_disk import share_full_disk_state

_LOST_TRACK = timedelta(seconds=15)


class Watchdog:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._since = self._last = datetime.now(UTC)

    @property
    def is_running(self) -> bool:
        return abs(datetime.now(UTC) - self._last) <= _LOST_TRACK

    def step(self) -> float:
        now = datetime.now(UTC)
        # The database was away, the machine slept or its clock was stepped: heartbeats need a moment to mean anything.
        if not timedelta(0) <= now - self._last <= _LOST_TRACK:
            self._since = now
        with self._engine.begin() as db:
            share_full_disk_state(db, now=now)
        with self._engine.begin() as db:
            watch(db, now=now, watching_since=self._since)
        self._last = now
        return 1.0


def advise_step(engine: Engine) -> float:
    with engine.begin() as db:
        advise(db, now=datetime.now(UTC))
    return 2.0
