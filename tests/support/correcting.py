"""A plant whose record of a day long ago can be corrected through the API."""

from datetime import UTC, datetime, timedelta

import numpy as np

from app.times import format_utc
from ingest.formats.base import Parsed
from ingest.pipeline.intake import store_parsed
from ingest.values import value_records
from plant.instruments.queries import get_instrument
from plant.samples.queries import list_samples
from plant.turbines.periods import read_totals
from plant.turbines.queries import get_turbine
from tests.support.jobs import run_jobs
from tests.support.readings import add_instrument
from tests.support.turbines import run_loads

START = datetime(2024, 7, 1, tzinfo=UTC)


def at(minutes):
    return START + timedelta(minutes=minutes)


def noisy(level, count, seed=1):
    return (level * np.random.default_rng(seed).uniform(0.98, 1.02, count)).round(2)


class Plant:
    def __init__(self, engine, client):
        self.engine, self.client = engine, client

    def add(self, slug="intake", values=(), **settings):
        with self.engine.begin() as db:
            add_instrument(db, slug, **settings)
        if len(values):
            self.feed(slug, values)

    def feed(self, slug, values, first_min=0, step_min=1):
        times = [at(first_min + row * step_min) for row in range(len(values))]
        self.store(slug, value_records(times, values))

    def store(self, slug, records):
        with self.engine.begin() as db:
            parsed, now = Parsed(0, {}, [records]), datetime.now(UTC)
            store_parsed(db, instrument=get_instrument(db, slug=slug), origin="test", parsed=parsed, now=now)
        self.settle()

    def settle(self):
        run_jobs(self.engine)
        run_loads(self.engine)

    def ask(self, first_min, last_min, kind="exclude", *, of="instruments/intake", route="", **figures):
        body = {"kind": kind, "from": format_utc(at(first_min)), "to": format_utc(at(last_min)), "reason": "Checked"}
        return self.client.post(f"/api/v1/{of}/corrections{route}", json=body | figures)

    def correct(self, *period_and_kind, **figures):
        answer = self.ask(*period_and_kind, **figures)
        assert answer.status_code == 201, answer.text
        self.settle()
        return answer.json()["id"]

    def withdraw(self, correction_id, of="instruments/intake"):
        assert self.client.delete(f"/api/v1/{of}/corrections/{correction_id}").status_code == 204
        self.settle()

    def samples(self, slug="intake"):
        with self.engine.connect() as db:
            return list_samples(db, instrument_id=get_instrument(db, slug=slug).id, limit=100_000)

    def totals(self, slug="intake"):
        return [sample.total_mg_l for sample in self.samples(slug)]

    def load_t(self):
        with self.engine.connect() as db:
            return read_totals(db, turbine_id=get_turbine(db, slug="unit-1").id, start=at(-9000), end=at(9000))[
                "total_t"
            ]

    def rows(self, query):
        with self.engine.connect() as db:
            return db.exec_driver_sql(query).all()
