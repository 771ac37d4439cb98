"""Follows a device on a port."""

import time
from datetime import UTC, datetime

from ingest.formats.column_watch import ColumnWatch
from ingest.formats.streams.base import Line
from ingest.formats.streams.live import LiveStream
from ingest.sources.base import Assignment, SourceError
from ingest.sources.port.connection import READ_EVERY_S, Port, PortError, poll_interval_s
from ingest.sources.port.settings import PortSource
from ingest.sources.unreadable import Unreadable
from plant.database.outages import DATABASE_OUTAGES
from plant.instruments.known_columns import Change
from plant.instruments.source_states import note_columns

_MIN_PATIENCE_S = 30.0
_MAX_PATIENCE_S = 7200.0
_MISSED_READINGS = 3
_RETRY_NOTE_S = 60.0


class Collector:
    def __init__(self, assignment: Assignment[PortSource]) -> None:
        config, source = assignment.instrument.config, assignment.source
        self._source, self._model, self._deliver = source, config.spec, assignment.deliver
        self._stream = LiveStream(config, source, assignment.zone)
        self._engine, self._instrument = assignment.engine, assignment.instrument
        self._watch = ColumnWatch(assignment.instrument.columns) if config.alarm.watch_columns else None
        self._unreadable = Unreadable("lines")
        self._port: Port | None = None
        self._set_pace_s = poll_interval_s(source, self._model) or config.interval_s
        self._patience_s = self._patience_for(self._set_pace_s or 0)
        self._read_at_s: float | None = None
        self._longest_pause_s = self._note_due_s = 0.0

    def poll(self) -> float:
        try:
            self._port = self._port or Port(self._source, self._model)
            lines = self._port.read_lines()
        except PortError as error:
            self._disconnect()
            raise SourceError(str(error)) from error
        now = datetime.now(UTC)
        parsed = self._stream.read(lines, now, self._watch)
        parsed.problems = self._unreadable.summarise(parsed.problems, now)
        self._deliver(parsed)
        if self._watch:
            self._note_fields(self._watch, has_readings=bool(parsed.records), now=now)
        if parsed.records:
            self._learn_pace()
        elif self._port.silent_s > self._patience_s:
            self._give_up_waiting(self._port)
        return READ_EVERY_S

    def close(self) -> None:
        self._disconnect()

    def _note_fields(self, watch: ColumnWatch, *, has_readings: bool, now: datetime) -> None:
        """The database is asked only when the fields have changed, and its outage must not stop the reading."""
        noted = watch.columns.change if watch.columns.change and watch.columns.change.is_current else None
        is_new = watch.doubted is not None and not (noted and noted.header.names == watch.doubted.names)
        has_news = watch.first_known or is_new or (noted and has_readings and not watch.doubted)
        if has_news and time.monotonic() >= self._note_due_s:
            origin, change = self._source.description, None
            if watch.doubted:
                change = Change(header=watch.doubted, origin=origin, since=now, example=watch.example, is_current=True)
            try:
                with self._engine.begin() as db:
                    watch.columns = note_columns(
                        db,
                        instrument=self._instrument,
                        first_known=watch.first_known,
                        change=change,
                        now=now,
                        is_live=has_readings,
                    )
                watch.first_known = None
            except DATABASE_OUTAGES:
                self._note_due_s = time.monotonic() + _RETRY_NOTE_S
        watch.doubted = None

    def _patience_for(self, pace_s: float) -> float:
        return max(_MIN_PATIENCE_S, _MISSED_READINGS * pace_s)

    def _learn_pace(self) -> None:
        now_s = time.monotonic()
        if self._read_at_s is not None and not self._set_pace_s:
            self._longest_pause_s = max(self._longest_pause_s, now_s - self._read_at_s)
            self._patience_s = self._patience_for(self._longest_pause_s)
        self._read_at_s = now_s

    def _give_up_waiting(self, port: Port) -> None:
        """A port server that lost power leaves a connection that looks open for ever."""
        if not self._set_pace_s:  # the device may just be slow, and each new start costs its next line
            self._patience_s = min(2 * self._patience_s, _MAX_PATIENCE_S)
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
