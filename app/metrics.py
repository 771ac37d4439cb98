"""Prometheus metrics. All come from the database, so every web process gives the same. Unknown is left out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import get_args

from prometheus_client import Metric, generate_latest
from prometheus_client.core import GaugeMetricFamily
from sqlalchemy import Connection

from plant.alarms.queries import list_open_alarms
from plant.system.status import Status, read_status
from plant.system.version import installed_version
from science.annunciation import Priority

_Value = float | datetime | None


@dataclass(frozen=True)
class _Scrape:
    metrics: list[Metric]

    def collect(self) -> list[Metric]:
        return self.metrics


def _by(label: str, name: str, meaning: str, values: Mapping[str, _Value]) -> Metric:
    gauge = GaugeMetricFamily(f"siltwatch_{name}", meaning, labels=[label] if label else [])
    for key, value in values.items():
        if value is not None:
            gauge.add_metric([key], value.timestamp() if isinstance(value, datetime) else float(value))
    return gauge


def _one(name: str, meaning: str, value: _Value) -> Metric:
    return _by("", name, meaning, {"": value})


def _of_status(status: Status, now: datetime) -> Iterator[Metric]:
    def age_s(since: datetime | None) -> float:
        return max((now - (since or now)).total_seconds(), 0.0)

    parts, lanes, sources = status.parts, status.backlogs, status.sources
    yield _one("problems", "Problems listed on the system page", len(status.problems))
    yield _by("part", "part_up", "1 if the part works", {each.name: not each.problem for each in parts})
    heard = {each.name: each.heard_at for each in parts}
    yield _by("part", "heartbeat_timestamp_seconds", "When the part was last heard", heard)
    yield _by("lane", "pending_spans", "Spans of records that wait", {each.lane: each.span_count for each in lanes})
    ages_s: dict[str, _Value] = {each.lane: age_s(each.oldest_queued_at) for each in lanes}
    yield _by("lane", "pending_age_seconds", "How long the oldest has waited", ages_s)
    yield _by("instrument", "source_up", "1 if the source answers", {each.slug: each.is_reachable for each in sources})
    read_at = {each.slug: each.last_reading_at for each in sources}
    yield _by("instrument", "last_reading_timestamp_seconds", "The time of the newest reading", read_at)
    yield _one("outbox_waiting", "Messages that are due and not sent", status.outbox.waiting)
    yield _one("outbox_age_seconds", "How long the oldest has waited", age_s(status.outbox.oldest_due_at))
    if storage := status.storage:
        yield _one("database_bytes", "Size of the database", storage.database_bytes)
        yield _one("disk_free_bytes", "Free on the data folder's disk", storage.disk_free_bytes)
        yield _one("disk_size_bytes", "Size of the data folder's disk", storage.disk_total_bytes)


def _of_alarms(db: Connection) -> Iterator[Metric]:
    alarms = list_open_alarms(db)
    for name, meaning, priorities in (
        ("active", "Alarms whose condition holds, shelved or not", [each.priority for each in alarms if each.active]),
        ("unacknowledged", "Alarms that nobody has seen", [each.priority for each in alarms if each.unacknowledged]),
    ):
        yield _by("priority", f"alarms_{name}", meaning, {each: priorities.count(each) for each in get_args(Priority)})


def metrics_text(db: Connection, *, now: datetime) -> bytes:
    version = _by("version", "build_info", "The version that is running", {installed_version(): 1})
    return generate_latest(_Scrape([version, *_of_status(read_status(db, now=now), now), *_of_alarms(db)]))
