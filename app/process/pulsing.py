"""When a part of a server installation counts as well."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import Connection, Engine

from app.process.pulse_file import pulse_file, touch_pulse
from plant.work.heartbeats import COLLECTOR_SILENCE, last_beat
from workers.loop import Loop

_EVERY_S = 2.0
_BROKER_SILENCE_S = 15.0


@contextmanager
def pulsing(
    engine: Engine, data_dir: Path, parts: Sequence[str], is_well: Callable[[Connection], bool]
) -> Iterator[None]:
    def step() -> float:
        with engine.connect() as db:
            if is_well(db):
                for part in parts:
                    touch_pulse(data_dir, part)
        return _EVERY_S

    loop = Loop("pulse", step)
    loop.start()
    try:
        yield
    finally:
        Loop.stop_all([loop])
        for part in parts:
            with suppress(OSError):
                pulse_file(data_dir, part).unlink()


def is_collecting(db: Connection) -> bool:
    """A collector that stands by counts as well while the active collector sends heartbeats."""
    heard_at = last_beat(db, part="collector")
    return heard_at is not None and datetime.now(UTC) - heard_at < COLLECTOR_SILENCE


def watch_broker() -> Callable[[Connection], bool]:
    """Returns a function that tells whether this process's Celery worker is in touch with its broker."""
    from celery.signals import heartbeat_sent

    sent_at = -float("inf")

    def note(**_: object) -> None:
        nonlocal sent_at
        sent_at = time.monotonic()

    heartbeat_sent.connect(note, weak=False)
    return lambda _: time.monotonic() - sent_at < _BROKER_SILENCE_S
