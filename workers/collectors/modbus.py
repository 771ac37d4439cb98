"""Reads one number from a Modbus device, at its interval."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import Engine

from ingest.formats.base import Parsed
from ingest.modbus.client import ModbusError
from ingest.modbus.lines import shared_line
from ingest.modbus.numbers import Encoding, value_of
from ingest.values import value_records
from plant.instruments.modbus_source import ModbusSource
from plant.instruments.problems import Problem
from plant.instruments.queries import Instrument
from workers.collectors.base import SourceError
from workers.collectors.delivery import Delivery


class ModbusCollector:
    def __init__(
        self,
        engine: Engine,
        instrument: Instrument,
        source: ModbusSource,
        on_stored: Callable[[], None],
        *,
        spool_dir: Path | None = None,
    ) -> None:
        self._source, self._encoding = source, Encoding.of(source)
        self._had_value = True
        self._held = ExitStack()
        self._delivery = Delivery(engine, instrument, on_stored, spool_dir)
        self._held.callback(self._delivery.close)
        self._line = self._held.enter_context(shared_line(source.endpoint))

    def poll(self, instrument: Instrument) -> float:
        started = time.monotonic()
        try:
            registers = self._line.read(self._source, self._encoding.count)
        except ModbusError as error:
            raise SourceError(str(error)) from None
        now = datetime.now(UTC)
        now = now.replace(microsecond=now.microsecond // 1000 * 1000)  # as fine as a browser's times
        value = value_of(registers, self._encoding, self._source, instrument.config.kind.quantity)
        if value is not None:
            self._delivery.deliver(Parsed(0, {}, [value_records([now], [value])]))
        elif self._had_value:
            cause = f"The device answers, but with no value: {self._encoding.decode(registers):g}."
            self._delivery.deliver(Parsed(0, {}, problems=[Problem(f"from {now:%Y-%m-%d %H:%M:%S} UTC", cause)]))
        self._had_value = value is not None
        return max(0.0, self._source.poll_s - (time.monotonic() - started))

    def close(self) -> None:
        self._held.close()
