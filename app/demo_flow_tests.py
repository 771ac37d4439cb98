"""The demo plant's simulated flow tests, which find that a discharge signal reads 2 % low."""

from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from ingest.simulator.dye import DyeRun
from ingest.simulator.outputs import discharge_m3_s
from ingest.simulator.river import River
from plant.flow_tests.queries import record_flow_test
from plant.turbines.queries import get_turbine

_TRUE_FACTOR = 1.02
_TESTS = ((1, 14), (1, 5), (2, 4))  # the unit, and days before the set-up


def record_simulated_flow_tests(db: Connection, river: River, now: datetime) -> None:
    for unit, days in _TESTS:
        started_at = now.replace(minute=0, second=0, microsecond=0) - timedelta(days=days)
        [signal_m3_s] = discharge_m3_s(unit, river, np.array([started_at.timestamp() + 300]))
        run = DyeRun(discharge_m3_s=_TRUE_FACTOR * signal_m3_s, water_c=6)
        record_flow_test(
            db,
            turbine=get_turbine(db, slug=f"unit-{unit}"),
            trace=run.trace(seed=days),
            injection=run.injection,
            started_at=started_at,
            now=now,
            note="Simulated",
        )
