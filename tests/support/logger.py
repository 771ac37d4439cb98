"""A logger that writes into a watched folder, on a clock that the test moves. The limit is 1,000 mg/L."""

import os
import random
from datetime import UTC, datetime, timedelta

from ingest.pipeline import evaluate
from ingest.sources.folder import collector
from plant.alarms.queries import list_alarms
from plant.health.status import read_status
from plant.instruments.queries import get_instrument
from plant.instruments.tables import instruments
from plant.notifications.tables import channels, outbox
from plant.system.watchdog import watch
from plant.turbines.advice_alarms import advise
from plant.work.heartbeats import record_heartbeat
from tests.support.jobs import WatchedFolder

MINUTE = timedelta(minutes=1)


class Logger(WatchedFolder):
    def __init__(self, engine, folder, monkeypatch, source=None, **settings):
        self.now = datetime.now(UTC).replace(second=0, microsecond=0)
        self.clock_error, self.file, self.header, self.row = timedelta(), "a.csv", "time,ssc", "{time},{value}"
        self._noise = random.Random(1)
        logger = self

        class Moved(datetime):
            @classmethod
            def now(cls, tz=None):
                return logger.now

        for module in (collector, evaluate):
            monkeypatch.setattr(module, "datetime", Moved)
        source = {"column": "ssc", "unit": "mg/L"} | (source or {})
        super().__init__(engine, folder, source, **{"limits_mg_l": {"total": 1000}} | settings)
        with engine.begin() as db:
            db.execute(instruments.update().values(created_at=self.now))
            if not db.scalar(channels.select()):
                db.execute(channels.insert().values(name="Duty", settings={"name": "Duty"}, url="json://127.0.0.1:9"))

    def around(self, value, count):
        return [round(value * self._noise.uniform(0.95, 1.05), 2) for _ in range(count)]

    def lines(self, values, last):
        times = [last - MINUTE * age for age in reversed(range(len(values)))]
        return "".join(
            self.row.format(time=f"{t:%Y-%m-%dT%H:%M:%SZ}", value=v) + "\n" for t, v in zip(times, values, strict=True)
        )

    def write(self, text, name=None):
        path = self.folder / (name or self.file)
        self.append(path.name, text if path.exists() or not self.header else f"{self.header}\n{text}")
        os.utime(path, (self.now.timestamp(),) * 2)
        self.wait()

    def log(self, *values):
        """One row a minute, each read as it is written."""
        for value in values:
            self.log_batch([value])

    def log_batch(self, values):
        """The rows of as many minutes, written together at the end."""
        self.wait(len(values) - 1)
        self.now += MINUTE
        self.write(self.lines(values, self.now + self.clock_error))

    def wait(self, minutes=0):
        self.now += minutes * MINUTE
        self.collect()
        with self.engine.begin() as db:
            record_heartbeat(db, part="collector", now=self.now)
            watch(db, now=self.now, watching_since=self.now - 60 * MINUTE)
            advise(db, now=self.now)

    def alarms(self, kind=None):
        with self.engine.connect() as db:
            return [each for each in list_alarms(db)[::-1] if kind in (None, each.kind) and each.priority != "advisory"]

    def active(self):
        return {alarm.kind for alarm in self.alarms() if alarm.active}

    def sounding(self):
        return {alarm.kind for alarm in self.alarms() if alarm.sounding_since}

    def titles(self):
        with self.engine.connect() as db:
            return [row.title.partition(" at ")[0] for row in db.execute(outbox.select().order_by(outbox.c.id))]

    def status(self):
        with self.engine.connect() as db:
            return read_status(db, instrument=get_instrument(db, slug=self.instrument.slug), now=self.now)
