"""Running one scenario through the real collector, jobs, watchdog and advice."""

from contextlib import ExitStack, closing
from datetime import timedelta
from pathlib import Path

from sqlalchemy import Engine, delete

from benchmarks.drill.clock import Clock, moved_clock
from benchmarks.drill.judging import Judge
from benchmarks.drill.links import Folder, Link, Modbus, Port, Posts, Row
from benchmarks.drill.network_links import Mqtt, OpcUa
from benchmarks.drill.scenarios import CLOCK_ERRORS, LIMIT_MG_L, STEPS, Scenario
from ingest.formats.base import Parsed
from ingest.pipeline.evaluate import process_samples
from ingest.pipeline.intake import store_delivered
from ingest.sources.base import Assignment, Collector, SourceError, provided_by
from ingest.values import value_records
from plant.alarms.tables import alarms
from plant.instruments.config import InstrumentConfig
from plant.instruments.queries import clock_zone, get_instrument, set_source_error
from plant.instruments.tables import instruments
from plant.notifications.tables import channels
from plant.setup.instruments import save_instrument
from plant.setup.turbines import save_turbine
from plant.system.watchdog import watch
from plant.turbines.advice_alarms import advise
from plant.turbines.config import TurbineConfig
from plant.turbines.tables import turbines
from plant.work.heartbeats import record_heartbeat
from plant.work.queries import list_spans

_LINKS: dict[str, type[Link]] = {
    "folder": Folder,
    "post": Posts,
    "port": Port,
    "modbus": Modbus,
    "mqtt": Mqtt,
    "bare mqtt": Mqtt,
    "opcua": OpcUa,
}
_HISTORY_STEPS = 40
# It breaks even at 1,000 mg/L, the limit.
_TURBINE = {
    "slug": "unit",
    "name": "Unit",
    "instrument": "intake",
    "head_m": 510,
    "design_discharge_m3_s": 7.5,
    "rated_power_mw": 32.4,
    "price_per_kwh": 0.05,
    "annual_cost": 3_000_000,
    "annual_load_t": 50_000,
}


def _rows(scenario: Scenario, step: int, clock: Clock) -> list[Row]:
    mishaps = scenario.mishaps_at(step)
    mg_l = scenario.true_mg_l(scenario.mishaps["frozen"].start - 1 if "frozen" in mishaps else step)
    mg_l = 0.0 if "dry" in mishaps else mg_l / 1000 if "in g/L" in mishaps else mg_l
    stamp = clock.now + sum((CLOCK_ERRORS.get(name, timedelta()) for name in mishaps), timedelta())
    return [] if "switched off" in mishaps else [Row(step, stamp, None if "no value" in mishaps else mg_l)]


class _Plant:
    def __init__(self, engine: Engine, scenario: Scenario, clock: Clock, link: Link) -> None:
        self._engine, self._clock, self._since = engine, clock, clock.now - timedelta(hours=1)
        self._collector: Collector | None = None
        usual = {"slug": "intake", "name": "Intake", "model": "ssc", "limits_mg_l": {"total": LIMIT_MG_L}}
        with engine.begin() as db:
            for table in (channels, alarms, turbines, instruments):
                db.execute(delete(table))
            self._instrument = save_instrument(
                db, config=InstrumentConfig.model_validate(usual | {"source": link.source})
            )
            db.execute(instruments.update().values(created_at=clock.now))
            stop_after = {"stop_after_min": 2 * scenario.interval_s / 60}
            save_turbine(db, config=TurbineConfig.model_validate(_TURBINE | stop_after))
            db.execute(channels.insert().values(name="Duty", settings={"name": "Duty"}))

    def store(self, parsed: Parsed) -> None:
        if parsed.records or parsed.problems:
            with self._engine.begin() as db:
                instrument = get_instrument(db, slug="intake")
                store_delivered(db, instrument=instrument, origin="drill", parsed=parsed, now=self._clock.now)

    def close(self) -> None:
        if self._collector:
            self._collector.close()
        self._collector = None

    def collect(self) -> None:
        source, error = self._instrument.config.source, None
        if not (source and source.IS_COLLECTED):
            return
        if self._collector is None:
            with self._engine.connect() as db:
                instrument = get_instrument(db, slug="intake")
                zone = clock_zone(db, instrument.config)
            assignment = Assignment(instrument, source, zone, self.store, self._engine, lambda: None)
            self._collector = provided_by(source, "collector", "Collector")(assignment)
        # These are read many times a second. One look finds a connection lost, and the next makes a new one.
        for _ in range(2 if source.KEY in ("port", "mqtt", "opcua") else 1):
            try:
                while self._collector.poll() == 0:
                    pass
                error = None
            except SourceError as failure:
                error = str(failure)
        with self._engine.begin() as db:
            set_source_error(db, instrument_id=self._instrument.id, error=error, now=self._clock.now)

    def evaluate(self) -> None:
        while True:
            with self._engine.connect() as db:
                if not (spans := list_spans(db)):
                    break
            process_samples(self._engine, spans[0].instrument_id, spans[0].lane)
        with self._engine.begin() as db:
            record_heartbeat(db, part="collector", now=self._clock.now)
            watch(db, now=self._clock.now, watching_since=self._since)
            advise(db, now=self._clock.now)


def run_scenario(engine: Engine, scenario: Scenario, folder: Path) -> list[str]:
    """Returns what went wrong. This empties the plant first."""
    with moved_clock() as clock, ExitStack() as stack:
        link = _LINKS[scenario.link](scenario, engine, clock, folder, stack)
        plant = stack.enter_context(closing(_Plant(engine, scenario, clock, link)))
        interval, judge = timedelta(seconds=scenario.interval_s), Judge(engine, scenario)
        history = [
            Row(step, clock.now + step * interval, scenario.true_mg_l(step)) for step in range(-_HISTORY_STEPS, 0)
        ]
        clock.now -= interval
        if link.BRINGS_HISTORY:
            link.send(-1, history)
        else:
            plant.store(
                Parsed(0, {}, [value_records([row.stamp for row in history], [row.mg_l or 0 for row in history])])
            )
        plant.collect()
        plant.evaluate()
        for step in range(STEPS):
            clock.now += interval
            arrived = link.send(step, _rows(scenario, step, clock))
            plant.collect()
            if "restarts" in scenario.mishaps_at(step) and step % 4 == 0:
                plant.close()
                plant.collect()
            plant.evaluate()
            judge.look(step, arrived)
        return judge.findings()
