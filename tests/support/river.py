"""Several loggers on one share and one clock. Each has a limit of 1,000 mg/L."""

import os
from datetime import timedelta

from plant.alarms.incidents import list_incidents
from plant.alarms.queries import list_open_alarms
from plant.alarms.situation import read_situation
from plant.alarms.transitions import acknowledge
from plant.notifications.tables import channels, outbox
from tests.support.jobs import WatchedFolder
from tests.support.logger import MINUTE, Logger


class River(Logger):
    """It is the logger "intake" itself. Its channel "Duty" is a webhook."""

    def __init__(self, engine, share, monkeypatch, others):
        share.mkdir()
        super().__init__(engine, share / "intake", monkeypatch)
        settings = {"limits_mg_l": {"total": 1000}, "sensor": {"range_max": 20_000}}
        self.loggers = {"intake": self} | {
            slug: WatchedFolder(engine, share / slug, slug=slug, **settings) for slug in others
        }
        self.add_channel("Phone")
        for each in self.loggers.values():
            each.append("a.csv", "time,ssc\n" + self.lines(self.around(200, 30), self.now))
        self.flow(2)

    def add_channel(self, name, **settings):
        with self.engine.begin() as db:
            db.execute(
                channels.insert().values(name=name, settings={"name": name} | settings, url="ntfy://127.0.0.1:9/t")
            )

    def flow(self, minutes, **mg_l):
        """Each logger writes a row a minute: clear water, the given value, or with None nothing."""
        for _ in range(minutes):
            self.now += MINUTE
            for slug, each in self.loggers.items():
                if (value := mg_l.get(slug, 200)) is not None:
                    each.append("a.csv", self.lines(self.around(value, 1), self.now))
                    os.utime(each.folder / "a.csv", (self.now.timestamp(),) * 2)
                    each.collect()
            self.wait()

    def acknowledge(self):
        with self.engine.begin() as db:
            for alarm in list_open_alarms(db):
                acknowledge(db, alarm_id=alarm.id, now=self.now)

    def messages(self, channel="Phone"):
        own = (
            outbox.select()
            .join(channels)
            .where(channels.c.name == channel, outbox.c.due_at <= self.now + timedelta(seconds=1))
        )
        with self.engine.connect() as db:
            return db.execute(own.order_by(outbox.c.id)).all()

    def headings(self, channel="Phone"):
        return [each.title.partition(" at ")[0] for each in self.messages(channel)]

    def incidents(self):
        with self.engine.connect() as db:
            return list_incidents(db, limit=99)

    def situation(self):
        with self.engine.connect() as db:
            return read_situation(db, incident=self.incidents()[0], now=self.now)
