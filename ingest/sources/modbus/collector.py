"""Reads one number from a Modbus device, at its interval."""

import time
from contextlib import ExitStack
from datetime import UTC, datetime

from ingest.formats.base import Parsed
from ingest.modbus.numbers import Encoding, value_of
from ingest.sources.base import Assignment, SourceError
from ingest.sources.modbus.client import ModbusError
from ingest.sources.modbus.lines import shared_line
from ingest.sources.modbus.settings import ModbusSource
from ingest.values import value_records
from plant.instruments.problems import Problem


class Collector:
    def __init__(self, assignment: Assignment[ModbusSource]) -> None:
        self._source, self._deliver = assignment.source, assignment.deliver
        self._encoding, self._quantity = Encoding.of(self._source), assignment.instrument.config.spec.quantity
        self._had_value = True
        self._held = ExitStack()
        self._line = self._held.enter_context(shared_line(self._source.endpoint))

    def poll(self) -> float:
        started = time.monotonic()
        try:
            registers = self._line.read(self._source, self._encoding.count)
        except ModbusError as error:
            raise SourceError(str(error)) from None
        now = datetime.now(UTC)
        now = now.replace(microsecond=now.microsecond // 1000 * 1000)  # as fine as a browser's times
        value = value_of(registers, self._encoding, self._source, self._quantity)
        if value is not None:
            self._deliver(Parsed(0, {}, [value_records([now], [value])]))
        elif self._had_value:
            cause = f"The device answers, but with no value: {self._encoding.decode(registers):g}."
            self._deliver(Parsed(0, {}, problems=[Problem(f"from {now:%Y-%m-%d %H:%M:%S} UTC", cause)]))
        self._had_value = value is not None
        return max(0.0, self._source.poll_s - (time.monotonic() - started))

    def close(self) -> None:
        self._held.close()
