"""Lines from a port as records with their times."""

from dataclasses import replace
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from ingest.formats.base import FileContext, Parsed
from ingest.formats.column_watch import ColumnWatch
from ingest.formats.lisst import stamps
from ingest.formats.streams.base import BadLineError, Device, Line, Record
from ingest.formats.streams.lines import MAX_LINE_BYTES
from ingest.formats.streams.lisst_abs import WARMING_UP
from ingest.formats.streams.protocols import read_line
from ingest.sources.port.settings import PortSource
from ingest.values import ArrivalTimes
from plant.instruments.config import InstrumentConfig
from plant.instruments.problems import Problem
from plant.samples.batches import Records, to_datetime64


class LiveStream:
    def __init__(self, config: InstrumentConfig, source: PortSource, zone: ZoneInfo) -> None:
        # A live record is of this year, whatever year the instrument's old files are of.
        self._config, self._zone = config.model_copy(update={"year": None}), zone
        self._device = Device(config.spec, source)
        self._state: dict[str, Any] = {}
        self._clock_state: dict[str, Any] = {}
        self._arrivals = ArrivalTimes()

    @property
    def is_warming_up(self) -> bool:
        return WARMING_UP in self._state

    def read(self, lines: list[Line], now: datetime, columns: ColumnWatch | None = None) -> Parsed:
        self._device = replace(self._device, columns=columns)
        parsed = Parsed(0, self._clock_state)
        for line in lines:
            if len(line.text) >= MAX_LINE_BYTES:
                cause = f"a line has no end within {MAX_LINE_BYTES:,} bytes; check the speed and the parity"
                parsed.problems.append(Problem("a line", cause))
            try:
                record = read_line(line, self._state, self._device)
            except BadLineError as error:
                parsed.problems.append(Problem("a line", str(error)))
                continue
            if record and self._device.settings.clock == "instrument":
                self._add_by_own_clock(parsed, record, now)
            elif record:
                words = record.words[np.newaxis].astype(record.layout.dtype)
                parsed.records.append(
                    Records(record.layout.code, np.array([to_datetime64(self._arrivals.next(now))]), words)
                )
        return parsed

    def _add_by_own_clock(self, parsed: Parsed, record: Record, now: datetime) -> None:
        words, context = record.words[np.newaxis], FileContext("", now, self._config, self._zone)
        local = stamps.local_times(words, {}, context)
        stamps.add_records(
            parsed, context, layout=record.layout, words=words, local=local, place_of_row=lambda _: "a line"
        )
