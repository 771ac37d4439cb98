"""Follows one variable. Its changes are subscribed to, and it is read whenever none has come for a while."""

import math
import time
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from functools import partial

from asyncua import ua

from ingest.formats.base import Parsed
from ingest.sources.base import Assignment, SourceError
from ingest.sources.networked import BadValueError
from ingest.sources.opcua.nodes import find_node, read_now, read_stated
from ingest.sources.opcua.readings import Stated, time_in, value_in
from ingest.sources.opcua.sessions import Watch, shared_session
from ingest.sources.opcua.settings import NO_NODE, OpcUaSource
from ingest.sources.opcua.signing_in import Login
from ingest.sources.unreadable import Unreadable
from ingest.values import ArrivalTimes, OwnTimes, in_milliseconds, value_records
from plant.instruments.problems import Problem

_POLL_S = 0.1
_READ_AFTER_S = 5.0
_REPEAT_S = 9.0  # every second read


class Collector:
    def __init__(self, assignment: Assignment[OpcUaSource]) -> None:
        source, model = assignment.source, assignment.instrument.config.spec
        self._source, self._deliver = source, assignment.deliver
        self._model, self._patience = model, timedelta(seconds=assignment.instrument.patience_s)
        self._holds_steady = model.is_signal if source.holds_steady is None else source.holds_steady
        self._own_times, self._arrival_times, self._unreadable = OwnTimes(), ArrivalTimes(), Unreadable("values")
        self._watch: Watch | None = None
        self._stated = Stated()
        self._fault: str | None = None
        self._heard_at_s = self._stored_at_s = -float("inf")
        self._is_first = True
        self._readings: list[tuple[datetime, float]] = []
        self._problems: list[Problem] = []
        self._held = ExitStack()
        self._session = self._held.enter_context(shared_session(Login.of(source, assignment.engine)))

    def poll(self) -> float:
        try:
            self._take_changes()
            if self._watch is None or self._watch.is_lost:
                self._subscribe()
            if self._watch and time.monotonic() - self._heard_at_s >= max(_READ_AFTER_S, self._source.sample_s):
                self._read(self._watch)
        finally:
            self._hand_on()
        if self._fault:
            raise SourceError(f"No usable value comes from {self._source.node}: {self._fault}.")
        return _POLL_S

    def _subscribe(self) -> None:
        if self._source.node is None:
            raise SourceError(f"No node is set: {NO_NODE} in Set-up.")
        node = self._session.ask(partial(find_node, node_id=self._source.node))
        self._stated = self._session.ask(lambda _: read_stated(node))
        self._watch = self._session.watch(node, self._source.sample_s)
        self._is_first = True
        self._read(self._watch)

    def _take_changes(self) -> None:
        while self._watch and self._watch.changes:
            self._take(self._watch.changes.popleft())

    def _read(self, watch: Watch) -> None:
        """This also finds a connection that has died without a word."""
        data, server_now = self._session.ask(partial(read_now, node=watch.node))
        self._heard_at_s = time.monotonic()
        self._take_changes()
        self._take(data, server_now or datetime.now(UTC))

    def _take(self, data: ua.DataValue, server_now: datetime | None = None) -> None:
        """`server_now` comes with a value that was read, and that need not be new."""
        now = datetime.now(UTC)
        try:
            value, self._fault = value_in(data, self._source, self._stated, self._model), None
        except BadValueError as error:
            self._fault = str(error)
            self._problems.append(Problem("a value", self._fault))
            return
        stamp = time_in(data) or now
        own_time, is_old = self._own_times.next(stamp, value), (server_now or now) - stamp > self._patience
        if self._is_first and is_old and (self._holds_steady or not self._source.has_own_clock):
            own_time = None  # it was found on connecting, and did not arrive just now
        self._is_first = False
        # A sensor that is over range cannot change, and must go on saying so.
        if (
            (self._holds_steady or value == math.inf)
            and server_now
            and time.monotonic() - self._stored_at_s >= _REPEAT_S
        ):
            own_time = in_milliseconds(server_now)
        if own_time:
            self._heard_at_s = self._stored_at_s = time.monotonic()
            at = own_time if self._source.has_own_clock else self._arrival_times.next(in_milliseconds(now))
            self._readings.append((at, value))
        elif server_now and is_old and not self._holds_steady:
            cause = f"the server's value is still the one of {stamp:%Y-%m-%d %H:%M:%S} UTC"
            self._problems.append(Problem("a value", cause))

    def _hand_on(self) -> None:
        readings, problems, self._readings, self._problems = self._readings, self._problems, [], []
        records = [value_records([at for at, _ in readings], [value for _, value in readings])] if readings else []
        self._deliver(Parsed(0, {}, records, self._unreadable.summarise(problems, datetime.now(UTC))))

    def close(self) -> None:
        if self._watch:
            self._session.forget(self._watch)
        self._held.close()
