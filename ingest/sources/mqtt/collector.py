"""Follows one topic, in a session that the broker keeps while Siltwatch is away."""

import hashlib
import time
from contextlib import suppress
from datetime import UTC, datetime

from paho.mqtt.client import MQTTMessage

from ingest.formats.base import Parsed
from ingest.sources.base import Assignment, SourceError
from ingest.sources.mqtt.client import Subscriber
from ingest.sources.mqtt.readings import Readings, times_in_gap
from ingest.sources.mqtt.settings import MqttSource
from ingest.sources.unreadable import Unreadable
from plant.database.outages import DATABASE_OUTAGES
from plant.instruments.problems import Problem
from plant.instruments.queries import Instrument, instrument_by_id
from plant.samples.queries import latest_sample

_POLL_S = 0.1
_QUIET_S = 0.25  # a broker sends its whole backlog without such a pause
_LONGEST_BACKLOG_S = 10.0


def client_id_of(instrument: Instrument) -> str:
    """The same after a restart and on a standby collector, and within the 23 characters that every broker takes."""
    digest = hashlib.sha256(f"{instrument.slug} {instrument.created_at.timestamp()}".encode()).hexdigest()
    return f"siltwatch{digest[:14]}"


class Collector:
    def __init__(self, assignment: Assignment[MqttSource]) -> None:
        self._source, self._deliver, self._engine = assignment.source, assignment.deliver, assignment.engine
        self._instrument = instrument = assignment.instrument
        self._readings = Readings(self._source, instrument.config.spec.quantity, assignment.zone)
        self._unreadable = Unreadable("messages")
        self._subscriber: Subscriber | None = None
        with self._engine.connect() as db:
            newest = latest_sample(db, instrument_id=instrument.id)
        self._heard_at = newest.time if newest else instrument.created_at

    def poll(self) -> float:
        try:
            if self._subscriber is None:
                self._subscriber = Subscriber(self._source, self._source.client_id or client_id_of(self._instrument))
                if self._subscriber.has_old_session and not self._source.has_own_clock:
                    self._catch_up(self._subscriber)
            messages = self._subscriber.receive(0)
        except SourceError:
            self.close()
            raise
        self._hand_on(messages)
        # Only now are they in the spool. Until this, the broker would send them again.
        self._subscriber.acknowledge(messages)
        return 0.0 if messages else _POLL_S

    def _catch_up(self, subscriber: Subscriber) -> None:
        """The backlog can be dated only as a whole, and the broker sends more of it only after acknowledgements."""
        backlog: list[MQTTMessage] = []
        deadline_s = time.monotonic() + _LONGEST_BACKLOG_S
        try:
            while time.monotonic() < deadline_s and (messages := subscriber.receive(_QUIET_S)):
                backlog += (each for each in messages if not each.retain)
                subscriber.acknowledge(messages)
        finally:
            if backlog:
                now = datetime.now(UTC)
                start = min(self._heard_at, now)
                self._hand_on(backlog, times_in_gap(len(backlog), start, now, self._interval_s()))
                if len(backlog) > 1:
                    cause = f"{len(backlog):,} messages waited at the broker. They hold no time, so it was estimated."
                    self._deliver(Parsed(0, {}, problems=[Problem(f"from {start:%Y-%m-%d %H:%M:%S} UTC", cause)]))

    def _interval_s(self) -> float:
        """It may have been learned since this collector began."""
        with suppress(*DATABASE_OUTAGES), self._engine.connect() as db:
            self._instrument = instrument_by_id(db, instrument_id=self._instrument.id) or self._instrument
        return self._instrument.interval_s

    def _hand_on(self, messages: list[MQTTMessage], sent_at: list[datetime] | None = None) -> None:
        now = datetime.now(UTC)
        parsed = self._readings.of(messages, now, sent_at or ())
        parsed.problems = self._unreadable.summarise(parsed.problems, now)
        self._deliver(parsed)
        if any(not each.retain for each in messages):
            self._heard_at = sent_at[-1] if sent_at else now

    def close(self) -> None:
        if self._subscriber:
            self._subscriber.close()
        self._subscriber = None
