"""Running the collector and the jobs step by step, in the test's own thread."""

from ingest.pipeline.evaluate import process_samples
from ingest.sources.base import Assignment
from ingest.sources.folder.collector import Collector
from plant.instruments.problems import list_problems
from plant.instruments.queries import clock_zone, get_instrument
from plant.samples.queries import list_samples
from plant.work.queries import list_spans
from tests.support.readings import add_instrument


def run_jobs(engine):
    while True:
        with engine.connect() as db:
            spans = list_spans(db)
        if not spans:
            return
        process_samples(engine, spans[0].instrument_id, spans[0].lane)


class WatchedFolder:
    def __init__(self, engine, folder, source=None, **settings):
        self.engine, self.folder = engine, folder
        folder.mkdir(exist_ok=True)
        with engine.begin() as db:
            self.instrument = add_instrument(db, source={"folder": str(folder)} | (source or {}), **settings)
        self.restart()

    def restart(self):
        with self.engine.connect() as db:
            self.instrument = get_instrument(db, slug=self.instrument.slug)
            zone = clock_zone(db, self.instrument.config)
        source = self.instrument.config.source
        self.collector = Collector(Assignment(self.instrument, source, zone, None, self.engine, lambda: None))

    def append(self, name, content):
        with (self.folder / name).open("ab") as file:
            file.write(content.encode() if isinstance(content, str) else content)

    def collect(self):
        while self.collector.poll() == 0:
            pass
        run_jobs(self.engine)
        with self.engine.connect() as db:
            return list_samples(db, instrument_id=self.instrument.id, limit=100_000)

    def totals(self):
        return [sample.total_mg_l for sample in self.collect()]

    def problems(self):
        with self.engine.connect() as db:
            return list_problems(db, instrument_id=self.instrument.id)

    def raw_count(self):
        with self.engine.connect() as db:
            return db.exec_driver_sql("SELECT count(*) FROM raw_records").scalar()
