"""Follows a device on a port."""

import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import Engine

from ingest.formats.streams.base import Line
from ingest.formats.streams.live import LiveStream
from ingest.sources.port import READ_EVERY_S, Port, PortError, poll_interval_s
from plant.instruments.port_source import PortSource
from plant.instruments.problems import Problem
from plant.instruments.queries import Instrument
from workers.collectors.base import SourceError
from workers.collectors.delivery import Delivery
from workers.intake import clock_zone

_LEAST_PATIENCE_S = 30.0
_MOST_PATIENCE_S = 7200.0
_MISSED_READINGS = 3
_REPORT_EVERY_S = 10.0


class _Complaints:
    """However much garbage comes, it is one problem an hour, with a count."""

    def __init__(self) -> None:
        self._place, self._cause, self._count = "", "", 0
        self._is_reported = True
        self._due_s = 0.0

    def summarise(self, problems: list[Problem], now: datetime) -> list[Problem]:
        if problems:
            place = f"the hour from {now:%Y-%m-%d %H}:00 UTC"
            self._count = len(problems) + (self._count if place == self._place else 0)
            self._place, self._cause, self._is_reported = place, problems[-1].cause, False
        if self._is_reported or time.monotonic() < self._due_s:
            return []
        self._is_reported, self._due_s = True, time.monotonic() + _REPORT_EVERY_S
        return [Problem(self._place, f"Unreadable lines: {self._count:,}. The last: {self._cause}")]


class PortCollector:
    def __init__(
        self,
        engine: Engine,
        instrument: Instrument,
        source: PortSource,
        on_stored: Callable[[], None],
        *,
        spool_dir: Path | None = None,
        least_patience_s: float = _LEAST_PATIENCE_S,
    ) -> None:
        self._source, self._model = source, instrument.config.kind
        with engine.connect() as db:
            self._stream = LiveStream(instrument.config, source, clock_zone(db, instrument))
        self._complaints = _Complaints()
        self._port: Port | None = None
        self._least_patience_s = least_patience_s
        self._set_pace_s = poll_interval_s(source, self._model) or instrument.config.interval_s
        self._patience_s = self._patience_for(self._set_pace_s or 0)
        self._read_at_s: float | None = None
        self._longest_pause_s = 0.0
        self._delivery = Delivery(engine, instrument, on_stored, spool_dir)

    def poll(self, instrument: Instrument) -> float:
        try:
            self._port = self._port or Port(self._source, self._model)
            lines = self._port.read_lines()
        except PortError as error:
            self._disconnect()
            raise SourceError(str(error)) from error
        now = datetime.now(UTC)
        parsed = self._stream.read(lines, now)
        parsed.problems = self._complaints.summarise(parsed.problems, now)
        self._delivery.deliver(parsed)
        if parsed.records:
            self._learn_pace()
        elif self._port.silent_s > self._patience_s:
            self._give_up_waiting(self._port)
        return READ_EVERY_S

    def close(self) -> None:
        self._disconnect()
        self._delivery.close()

    def _patience_for(self, pace_s: float) -> float:
        return max(self._least_patience_s, _MISSED_READINGS * pace_s)

    def _learn_pace(self) -> None:
        now_s = time.monotonic()
        if self._read_at_s is not None and not self._set_pace_s:
            self._longest_pause_s = max(self._longest_pause_s, now_s - self._read_at_s)
            self._patience_s = self._patience_for(self._longest_pause_s)
        self._read_at_s = now_s

    def _give_up_waiting(self, port: Port) -> None:
        """A port server that lost power leaves a connection that looks open for ever."""
        if not self._set_pace_s:  # the device may just be slow, and each new start costs its next line
            self._patience_s = min(2 * self._patience_s, _MOST_PATIENCE_S)
        if "://" in self._source.port:
            self._disconnect()
        else:  # opening a local port again would toggle DTR, which restarts some devices
            port.lose_place()
            self._read_at_s = None

    def _disconnect(self) -> None:
        if self._port:
            self._port.close()
            # Ends a record between braces, which must not be completed by the next connection's numbers.
            self._stream.read([Line("", time.monotonic(), is_whole=False)], datetime.now(UTC))
        self._port = self._read_at_s = None
