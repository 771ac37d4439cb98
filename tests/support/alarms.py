"""An instrument that is fed readings through the real job, and whose alarms are then looked at."""

from datetime import UTC, datetime, timedelta

import numpy as np

from ingest.formats.base import Parsed
from ingest.layouts import VALUE
from ingest.pipeline.intake import store_parsed
from ingest.values import value_records
from plant.alarms.queries import list_alarms
from plant.samples.batches import Records, to_datetime64
from plant.system.watchdog import watch
from plant.work.heartbeats import record_heartbeat
from tests.support.jobs import run_jobs
from tests.support.readings import add_instrument


class FedInstrument:
    """Its clock starts a minute ago and steps a second a reading, so a short run of readings is all fresh."""

    def __init__(self, engine, **settings):
        self.engine = engine
        self.clock = datetime.now(UTC).replace(microsecond=0) - timedelta(seconds=60)
        with engine.begin() as db:
            self.instrument = add_instrument(db, **{"limits_mg_l": {"total": 100}} | settings)

    def feed(self, *values, start=None, step_s=1):
        """As one batch; None is a reading with no value."""
        first = start or self.clock
        times = np.array([to_datetime64(first + timedelta(seconds=step_s * index)) for index in range(len(values))])
        if start is None:
            self.clock += timedelta(seconds=step_s * len(values))
        parsed = Parsed(0, {}, [Records(VALUE.code, times, np.array(values, float).reshape(-1, 1))])
        with self.engine.begin() as db:
            store_parsed(db, instrument=self.instrument, origin="test", parsed=parsed, now=datetime.now(UTC))
        run_jobs(self.engine)

    def store(self, value, at):
        """One reading, which the next run of the jobs evaluates."""
        with self.engine.begin() as db:
            parsed = Parsed(0, {}, [value_records([at], [value])])
            store_parsed(db, instrument=self.instrument, origin="test", parsed=parsed, now=at)

    def feed_singly(self, *values):
        for value in values:
            self.feed(value)

    def alarms(self, kind="high"):
        """Oldest first."""
        with self.engine.connect() as db:
            return [alarm for alarm in reversed(list_alarms(db)) if kind in (None, alarm.kind)]

    def states(self, kind="high"):
        return [(alarm.state, alarm.sounding_since is not None) for alarm in self.alarms(kind)]

    def wait(self, collector_alive=True, **duration):
        """Run the watchdog as it would after that long."""
        now = datetime.now(UTC) + timedelta(**duration)
        with self.engine.begin() as db:
            if collector_alive:
                record_heartbeat(db, part="collector", now=now)
            watch(db, now=now, watching_since=now - timedelta(hours=1))

    def do(self, action, **arguments):
        with self.engine.begin() as db:
            return action(db.execution_options(actor="Anna"), now=datetime.now(UTC), **arguments)
