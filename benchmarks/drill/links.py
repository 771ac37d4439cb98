"""The ways by which a simulated sensor's readings reach the plant, and what goes wrong on each."""

import os
import random
import time
import tty
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from sqlalchemy import Engine

from app.api.pushing import PostedReading, PostedReadings, post_instrument_readings
from benchmarks.drill.clock import Clock
from benchmarks.drill.scenarios import Scenario
from ingest.modbus.numbers import Encoding
from ingest.sources.modbus.client import ModbusError
from ingest.sources.modbus.lines import shared_line
from ingest.sources.modbus.settings import ModbusSource
from plant.instruments.queries import get_instrument
from tests.support.modbus_device import gateway

BATCH_STEPS = 5
_BATTERY_V = 12.6


@dataclass(frozen=True)
class Row:
    step: int
    stamp: datetime
    mg_l: float | None


class Link:
    """`send` is called at every step, with the new row if there is one. It returns the rows that got through."""

    source: dict[str, Any]
    BRINGS_HISTORY = False

    def __init__(self, scenario: Scenario, engine: Engine, clock: Clock, folder: Path, stack: ExitStack) -> None:
        self._scenario, self._engine, self._clock, self._folder, self._stack = scenario, engine, clock, folder, stack
        self._chance = random.Random(scenario.seed)
        self._held: list[Row] = []
        self._open()

    def _open(self) -> None:
        raise NotImplementedError

    def send(self, step: int, rows: list[Row]) -> list[Row]:
        raise NotImplementedError

    def _released(self, step: int, rows: list[Row]) -> list[Row]:
        """A logger keeps what it cannot send."""
        self._held += rows
        mishaps = self._scenario.mishaps_at(step)
        if "outage" in mishaps or ("batches" in mishaps and step % BATCH_STEPS):
            return []
        rows, self._held = self._held, []
        return rows

    def _archive(self, step: int) -> list[Row]:
        """Clear water of last month, as somebody might copy it in."""
        if "archive" not in self._scenario.mishaps_at(step):
            return []
        start = self._clock.now - timedelta(days=30 - step)
        return [Row(-1, start + timedelta(minutes=row), round(self._chance.uniform(90, 110), 1)) for row in range(50)]


class Posts(Link):
    BRINGS_HISTORY = True

    def _open(self) -> None:
        self.source, self._last = {"push": True}, list[Row]()

    def send(self, step: int, rows: list[Row]) -> list[Row]:
        rows = [row for row in self._released(step, rows) if row.mg_l is not None]
        again = self._last if rows and "copies" in self._scenario.mishaps_at(step) else []
        for post in filter(None, (self._archive(step), rows, again)):
            # A post may not give two values for one time, so a logger whose clock has stepped needs two.
            parts = [post] if len({row.stamp for row in post}) == len(post) else [[row] for row in post]
            for part in parts:
                posted = PostedReadings(readings=[PostedReading(time=row.stamp, value=row.mg_l) for row in part])
                with self._engine.begin() as db:
                    post_instrument_readings(db, get_instrument(db, slug="intake"), self._clock.now, posted)
        self._last = rows or self._last
        return rows


class Folder(Link):
    BRINGS_HISTORY = True

    def _open(self) -> None:
        self._share = self._folder / "share"
        self._share.mkdir()
        self.source = {"folder": str(self._share), "unit": "mg/L", "column": self._chance.choice(("ssc", "2"))}
        self._name, self._lines = "", list[str]()

    def send(self, step: int, rows: list[Row]) -> list[Row]:
        mishaps, away = self._scenario.mishaps_at(step), self._folder / "away"
        if ("outage" in mishaps) != away.exists():
            os.rename(*((away, self._share) if away.exists() else (self._share, away)))  # noqa: PTH104
        if not (rows := self._released(step, rows)):
            return []
        header, line = "time,ssc,battery", "{time},{mg_l},{battery}"
        if "renamed column" in mishaps:
            header, line = "time,sediment,ssc_status", "{time},{mg_l},0"
        elif "moved column" in mishaps:
            header, line = "time,battery,ssc", "{time},{battery},{mg_l}"
        if self._lines[:1] != [f"{header}\n"] or "new files" in mishaps:
            self._name, self._lines = f"log-{step + 100}.csv", [f"{header}\n"]
        if "garbage" in mishaps:
            self._lines.append("\0\0\xff#,7\n")
        self._lines += self._text(rows, line)
        if "last rows only" in mishaps:
            self._lines[1:] = self._lines[1:][-max(8, len(rows)) :]
        text = "".join(self._lines)
        self._write(self._name, text, is_replaced="rewritten" in mishaps)
        if "copies" in mishaps:
            self._write(f"copy {step} of {self._name}", text)
        if "cut copy" in mishaps:
            self._write(f"conflict {step} of {self._name}", text[: text.rindex("Z,") + 4])
        if archive := self._archive(step):
            self._write(f"old-{step}.csv", "".join(["time,ssc,battery\n", *self._text(archive, "{time},{mg_l},12")]))
        return rows

    def _text(self, rows: list[Row], line: str) -> list[str]:
        return [
            line.format(
                time=f"{row.stamp:%Y-%m-%dT%H:%M:%SZ}",
                mg_l="NAN" if row.mg_l is None else row.mg_l,
                battery=round(_BATTERY_V + self._chance.uniform(-0.2, 0.2), 2),
            )
            + "\n"
            for row in rows
        ]

    def _write(self, name: str, text: str, *, is_replaced: bool = False) -> None:
        path = self._share / (".sync" if is_replaced else name)
        path.write_bytes(text.encode("latin-1"))
        os.utime(path, (self._clock.now.timestamp(),) * 2)
        path.replace(self._share / name)


class Port(Link):
    def _open(self) -> None:
        self._name, self._ends = self._folder / "tty", list[int]()
        self.source = {"port": str(self._name), "field": 1}
        self._stack.callback(self._unplug)
        self._plug_in()

    def _plug_in(self) -> None:
        self._ends = list(os.openpty())
        tty.setraw(self._ends[1])
        self._name.symlink_to(os.ttyname(self._ends[1]))

    def _unplug(self) -> None:
        self._name.unlink(missing_ok=True)
        while self._ends:
            os.close(self._ends.pop())

    def send(self, step: int, rows: list[Row]) -> list[Row]:
        mishaps = self._scenario.mishaps_at(step)
        if "unplugged" in mishaps:
            self._unplug()
            return []
        if not self._ends:
            self._plug_in()
            return []
        if not rows:
            return []
        fields = [-9999 if rows[0].mg_l is None else rows[0].mg_l, _BATTERY_V]
        line = ",".join(map(str, [step + 300, *fields] if "moved column" in mishaps else fields))
        if is_damaged := step % 3 == 0 and bool(mishaps & {"half lines", "garbage"}):
            line = line[:2] if "half lines" in mishaps else f"{line[:2]}\x01\xfe{line[3:]}"
        os.write(self._ends[0], f"{line}\r\n".encode("latin-1"))
        time.sleep(0.002)  # the terminal hands it on a moment later
        # The first line of a connection, after a long silence, or with other fields may be cut, and is never used.
        is_first = any(self._scenario.mishaps_at(each) & {"unplugged"} for each in (step - 1, step - 2))
        is_first |= "switched off" in self._scenario.mishaps_at(step - 1)
        is_first |= ("moved column" in mishaps) != ("moved column" in self._scenario.mishaps_at(step - 1))
        is_first |= step % 4 == 1 and "restarts" in self._scenario.mishaps_at(step - 1)
        return [] if is_damaged or is_first else rows


class Modbus(Link):
    """Another reader takes the battery's voltage from the same unit."""

    def _open(self) -> None:
        self._row: Row | None = None
        self._delays_s: list[float] = []
        url = self._stack.enter_context(gateway(self._words_at, self._delays_s, usual_s=0))
        self.source = {"modbus": url, "address": 0, "timeout_s": 0.05, "poll_s": self._scenario.interval_s}
        self._battery = ModbusSource.model_validate(self.source | {"address": 2})
        self._line = self._stack.enter_context(shared_line(self._battery.endpoint))

    def _words_at(self, address: int) -> list[int] | None:
        row = replace(self._row, mg_l=_BATTERY_V) if address and self._row else self._row
        return list(Encoding().encode(float("nan") if row.mg_l is None else row.mg_l)) if row else None

    def send(self, step: int, rows: list[Row]) -> list[Row]:
        self._row = rows[0] if rows else None
        if rows and step % 3 == 0 and "late answers" in self._scenario.mishaps_at(step):
            self._delays_s.append(0.05 * self._chance.uniform(1.2, 3.5))
            with suppress(ModbusError):
                self._line.read(self._battery, 2)
        return rows
