"""The demo plant's simulated sliding-needle tests."""

from datetime import UTC, datetime

from sqlalchemy import Connection

from ingest.simulator.demo_plant import TURBINES, demo_river
from ingest.simulator.units import needle_tests_s
from plant.efficiency.needle_tests import NeedleTest, store_test
from plant.turbines.queries import get_turbine


def record_simulated_needle_tests(db: Connection, now: datetime) -> None:
    """Unchecked, since their readings are yet to be imported."""
    for table in TURBINES:
        for start_s, end_s in needle_tests_s(demo_river(now.timestamp())):
            test = NeedleTest(datetime.fromtimestamp(start_s, UTC), datetime.fromtimestamp(end_s, UTC), "Simulated")
            store_test(db, turbine=get_turbine(db, slug=str(table["slug"])), test=test)
