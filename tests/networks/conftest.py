from contextlib import ExitStack, closing

import pytest

from ingest.sources.base import SourceError
from plant.instruments.problems import list_problems
from plant.samples.queries import list_samples
from tests.support.jobs import run_jobs
from tests.support.mosquitto import running_broker
from tests.support.opcua_peers import running_plc
from tests.support.readings import add_instrument
from tests.support.relay import Relay
from workers.supervisor import open_collector


class Followed:
    """An instrument with its real collector and spool, polled by the test."""

    def __init__(self, engine, wait_until, source, settings):
        self._engine, self._wait_until, self._held = engine, wait_until, ExitStack()
        self.error = None
        self.set_up(source, **settings)

    def set_up(self, source, **settings):
        with self._engine.begin() as db:
            self.instrument = add_instrument(db, source=source, **settings)
        self.restart()

    def restart(self):
        self.close()
        self._collector = self._held.enter_context(open_collector(self._engine, lambda: None, None, self.instrument))

    def close(self):
        self._held.close()

    def poll(self):
        try:
            self._collector.poll()
            self.error = None
        except SourceError as error:
            self.error = str(error)
        return self.error

    def until(self, condition):
        return self._wait_until(lambda: (self.poll(), condition())[1], timeout_s=40)

    def samples(self):
        run_jobs(self._engine)
        with self._engine.connect() as db:
            return list_samples(db, instrument_id=self.instrument.id, limit=1000)

    def values(self):
        return [each.total_mg_l if each.value is None else each.value for each in self.samples()]

    def causes(self):
        with self._engine.connect() as db:
            return " ".join(each.cause for each in list_problems(db, instrument_id=self.instrument.id))


@pytest.fixture
def follow(engine, wait_until):
    with ExitStack() as stack:
        yield lambda source, **settings: stack.enter_context(closing(Followed(engine, wait_until, source, settings)))


@pytest.fixture
def relay_to():
    with ExitStack() as stack:
        yield lambda port: stack.enter_context(closing(Relay(port)))


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with running_broker(tmp_path_factory.mktemp("broker")) as broker:
        yield broker


@pytest.fixture(scope="module")
def plc(tmp_path_factory):
    with running_plc(tmp_path_factory.mktemp("plc")) as plc:
        yield plc
