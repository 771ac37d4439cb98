"""The demo plant's simulated flow tests, which find that a discharge signal reads 2 % low."""

from datetime import datetime, timedelta

from sqlalchemy import Connection

from ingest.simulator.demo_plant import SIGNALS
from ingest.simulator.dye import DyeRun
from ingest.simulator.river import River
from plant.flow_tests.queries import record_flow_test
from plant.turbines.queries import get_turbine

_TRUE_FACTOR = 1.02
_TESTS = ((1, 14), (1, 5), (2, 4))  # the unit, and days before the set-up


def record_simulated_flow_tests(db: Connection, river: River, now: datetime) -> None:
    for unit, days in _TESTS:
        started_at = now.replace(minute=0, second=0, microsecond=0) - timedelta(days=days)
        turbine = get_turbine(db, slug=f"unit-{unit}")
        meter = next(each for each in SIGNALS if each.slug == f"discharge-{unit}")
        signal_m3_s = meter.output_at(river, started_at + timedelta(minutes=5))
        run = DyeRun(discharge_m3_s=_TRUE_FACTOR * signal_m3_s, water_c=6)
        record_flow_test(
            db,
            turbine=turbine,
            trace=run.trace(seed=days),
            injection=run.injection,
            started_at=started_at,
            now=now,
            note="Simulated",
        )
