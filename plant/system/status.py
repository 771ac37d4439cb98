"""The health of Siltwatch itself, judged from the database and the clock alone."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import get_args

from sqlalchemy import Connection

from plant.alarms.points import SYSTEM
from plant.alarms.queries import Alarm, active_by_point
from plant.instruments.queries import Instrument, list_instruments_and_signals
from plant.notifications.channels import list_channels
from plant.notifications.outbox import queues
from plant.samples.queries import latest_times
from plant.site.queries import get_site
from plant.system.outside_watcher import WATCHER_FAILING, WATCHER_PART
from plant.system.storage import LOW_DISK, Storage, read_storage, size_in_words
from plant.system.watchdog import SCHEDULE_SILENCE, are_jobs_stalled
from plant.work.heartbeats import COLLECTOR_SILENCE, SCHEDULE_PART, last_beat, worker_part
from plant.work.queries import Lane, Span, list_spans

_MESSAGE_PATIENCE = timedelta(minutes=2)
_LANE_TITLES: dict[Lane, str] = {"live": "New readings", "history": "Imports and recomputations"}


@dataclass(frozen=True)
class Part:
    name: str
    title: str
    heard_at: datetime | None
    problem: str | None


@dataclass(frozen=True)
class Backlog:
    lane: Lane
    title: str
    span_count: int
    oldest_queued_at: datetime | None
    problem: str | None


@dataclass(frozen=True)
class SourceState:
    slug: str
    name: str
    last_reading_at: datetime | None
    is_reachable: bool | None  # unknown while no collector looks
    problem: str | None


@dataclass(frozen=True)
class Outbox:
    waiting: int
    oldest_due_at: datetime | None
    problem: str | None


@dataclass(frozen=True)
class Status:
    parts: list[Part]
    backlogs: list[Backlog]
    sources: list[SourceState]
    outbox: Outbox
    storage: Storage | None
    disk_problem: str | None
    other_problems: list[str]

    @property
    def problems(self) -> list[str]:
        found = [each.problem for each in self.parts] + [each.problem for each in self.backlogs]
        found += [self.disk_problem, self.outbox.problem, *self.other_problems]
        found += [f"{each.name}: {each.problem}" for each in self.sources if each.problem]
        return list(dict.fromkeys(filter(None, found)))


def _part(name: str, title: str, heard_at: datetime | None, patience: timedelta, advice: str, now: datetime) -> Part:
    return Part(name, title, heard_at, advice if heard_at is None or abs(now - heard_at) > patience else None)


def _workers(db: Connection, are_stalled: bool) -> list[Part]:
    """Workers send heartbeats only when there is work, so silence alone is no fault."""
    advice = "No worker answers, so the collector does their work. Check Redis, and start siltwatch worker."
    heard = {lane: last_beat(db, part=worker_part(lane)) for lane in get_args(Lane)}
    return [
        Part(worker_part(lane), f"Workers for {_LANE_TITLES[lane].lower()}", at, advice if are_stalled else None)
        for lane, at in heard.items()
        if at or are_stalled
    ]


def _watcher(db: Connection, alarms: dict[str, Alarm]) -> list[Part]:
    alarm = alarms.get(WATCHER_FAILING.kind)
    part = Part(WATCHER_PART, "Outside watcher", last_beat(db, part=WATCHER_PART), _sentence(alarm) if alarm else None)
    return [part] if get_site(db).heartbeat_url else []


def _sentence(alarm: Alarm) -> str:
    return f"{alarm.message[:1].upper()}{alarm.message[1:].rstrip('.')}."


def _backlog(lane: Lane, spans: list[Span], now: datetime) -> Backlog:
    queued = [span.queued_at for span in spans if span.lane == lane]
    is_late = lane == "live" and are_jobs_stalled(spans, now)
    advice = "New readings are not being evaluated, so limits are not watched. Read the log, and restart Siltwatch."
    return Backlog(lane, _LANE_TITLES[lane], len(queued), min(queued, default=None), advice if is_late else None)


def _source(instrument: Instrument, latest: datetime | None, is_collecting: bool, now: datetime) -> SourceState:
    problem, is_collected = instrument.source_error, instrument.config.is_collected
    silent_s = (now - max(latest or instrument.created_at, instrument.created_at)).total_seconds()
    if not problem and silent_s > instrument.stale_after_s:
        problem = "No new readings." + (" Check the instrument and its logger." if is_collecting else "")
    is_reachable = instrument.source_error is None if is_collected and is_collecting else None
    return SourceState(instrument.slug, instrument.config.name, latest, is_reachable, problem)


def _outbox(db: Connection, now: datetime) -> Outbox:
    by_channel = queues(db, now=now)
    due = {channel_id: queue.oldest_due_at for channel_id, queue in by_channel.items() if queue.oldest_due_at}
    late = [each.settings.name for each in list_channels(db) if now - due.get(each.id, now) > _MESSAGE_PATIENCE]
    advice = (
        f"Messages to {', '.join(late)} are not all being delivered. An admin can find the cause under Set-up, "
        "Notifications."
    )
    waiting = sum(queue.waiting for queue in by_channel.values())
    return Outbox(waiting, min(due.values(), default=None), advice if late else None)


def read_status(db: Connection, *, now: datetime) -> Status:
    storage, spans, latest = read_storage(db), list_spans(db), latest_times(db)
    alarms = {alarm.kind: alarm for alarm in active_by_point(db, owner=SYSTEM.key).values()}
    advice = (
        "The collector is not running, so no readings arrive. Restart Siltwatch. On a server, restart "
        "siltwatch collector."
    )
    collector = _part("collector", "Collector", last_beat(db, part="collector"), COLLECTOR_SILENCE, advice, now)
    advice = (
        "Loads, reports and the disk are not kept up to date. Restart Siltwatch. On a server, restart "
        "siltwatch schedule."
    )
    schedule = _part(SCHEDULE_PART, "Schedule", last_beat(db, part=SCHEDULE_PART), SCHEDULE_SILENCE, advice, now)
    disk_problem = None
    if storage and LOW_DISK.kind in alarms:
        disk_problem = (
            f"Only {size_in_words(storage.disk_free_bytes)} is free on the data folder's disk. "
            "Move backups and old monthly files elsewhere, or enlarge the disk."
        )
    told_above = (
        "collector_stalled",
        "jobs_stalled",
        "worker_stalled",
        "schedule_stalled",
        "channel_failing",
        LOW_DISK.kind,
        WATCHER_FAILING.kind,
    )
    return Status(
        parts=[collector, schedule, *_workers(db, "worker_stalled" in alarms), *_watcher(db, alarms)],
        backlogs=[_backlog(lane, spans, now) for lane in get_args(Lane)],
        sources=[
            _source(instrument, latest.get(instrument.id), collector.problem is None, now)
            for instrument in sorted(list_instruments_and_signals(db), key=lambda each: each.config.spec.is_signal)
            if instrument.config.expects_readings and not instrument.config.spec.is_combined
        ],
        outbox=_outbox(db, now),
        storage=storage,
        disk_problem=disk_problem,
        other_problems=[_sentence(alarm) for kind, alarm in alarms.items() if kind not in told_above],
    )
