"""Jobs that run by the clock. A worker takes them where there is one; otherwise they run here."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from sqlalchemy import Engine

from plant.settings import Settings
from plant.work.heartbeats import SCHEDULE_PART, has_heartbeat, record_heartbeat, worker_part
from workers.broker import call_workers
from workers.jobs.scheduled import (
    apply_retention,
    check_desanders,
    queue_reports,
    run_housekeeping,
    update_efficiency,
    update_loads,
    update_monthly_files,
)

if TYPE_CHECKING:
    from celery import Celery

RUN_SCHEDULED = "siltwatch.run_scheduled"
_WORKER_SILENCE = timedelta(seconds=60)


@dataclass(frozen=True)
class Scheduled:
    """The job is idempotent, guards itself against running twice at once, and returns whether it has more to do."""

    job: Callable[[Engine, Settings], bool]
    every_s: float


SCHEDULE = {
    "loads": Scheduled(lambda engine, _: update_loads(engine), every_s=10),
    "monthly files": Scheduled(update_monthly_files, every_s=30),
    "efficiency": Scheduled(lambda engine, _: update_efficiency(engine), every_s=20),
    "desanders": Scheduled(lambda engine, _: check_desanders(engine), every_s=60),
    "reports": Scheduled(lambda engine, _: queue_reports(engine), every_s=60),
    "housekeeping": Scheduled(run_housekeeping, every_s=60),
    "retention": Scheduled(lambda engine, _: apply_retention(engine), every_s=3600),
}


def send_heartbeat(engine: Engine) -> float:
    with engine.begin() as db:
        record_heartbeat(db, part=SCHEDULE_PART, now=datetime.now(UTC))
    return 2.0


class JobTimer:
    """Keeps one scheduled job going. Each job has its own timer, so that a long report delays no other."""

    def __init__(self, engine: Engine, settings: Settings, name: str, celery: "Celery | None") -> None:
        self._engine, self._settings, self._name, self._celery = engine, settings, name, celery
        self._sent_at = -float("inf")

    def step(self) -> float:
        scheduled = SCHEDULE[self._name]
        if self._celery and self._has_workers():
            self._send(self._celery, scheduled)
            return scheduled.every_s
        if scheduled.job(self._engine, self._settings):
            return 0.0
        if self._celery:
            self._send(self._celery, scheduled)  # a worker that has come back shows itself by taking it
        return scheduled.every_s

    def _has_workers(self) -> bool:
        with self._engine.connect() as db:
            return has_heartbeat(db, part=worker_part("history"), within=_WORKER_SILENCE, now=datetime.now(UTC))

    def _send(self, celery: "Celery", scheduled: Scheduled) -> None:
        # The rate is limited even when sending fails, because the loop then tries again sooner.
        if time.monotonic() - self._sent_at >= scheduled.every_s / 2:
            self._sent_at = time.monotonic()
            call_workers(celery, RUN_SCHEDULED, (self._name,), queue="history")
