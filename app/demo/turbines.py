"""The simulated past of the demo's turbines: their maintenance, sliding-needle tests, flow tests and flushings."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import Connection

from ingest.simulator.demo_plant import DESANDER, SIGNALS, TURBINES, demo_river
from ingest.simulator.dye import DyeRun
from ingest.simulator.river import River
from ingest.simulator.units import needle_tests_s
from plant.desanders.flushings import record_flushing
from plant.desanders.queries import get_desander
from plant.efficiency.needle_tests import NeedleTest, store_test
from plant.flow_tests.queries import record_flow_test
from plant.turbines.queries import get_turbine
from plant.wear.maintenance import record_maintenance
from plant.wear.runners import Kind, Maintenance

_TRUE_FACTOR = 1.02  # the flow tests find that a discharge signal reads 2 % low
_FLOW_TESTS = ((1, 14), (1, 5), (2, 4))  # the unit, and days before the set-up
_PLACES = ("splitter_height", "splitter_width", "cut_out")
_PARTS = ("guide_vanes", "facing_plates", "labyrinth_seals", "runner_inlet", "runner_outlet")
_FLUSHING_DAYS = (58, 46, 36, 25, 16, 8)

# The unit, days before the set-up, the work, the runner that it names, and the depths found at those places in mm.
_HISTORY: list[tuple[str, float, Kind, str | None, tuple[float, ...]]] = [
    ("unit-1", 61, "runner_change", "Runner A", ()),
    ("unit-2", 61, "runner_change", "Runner B", ()),
    ("unit-1", 42, "inspection", None, (0.0, 0.0, 0.1)),
    ("unit-1", 28, "inspection", None, (0.2, 0.1, 0.2)),
    ("unit-1", 25, "inspection", None, (0.9, 0.4, 1.3)),
    ("unit-2", 18, "inspection", None, (1.0, 0.4, 1.4)),
    ("unit-2", 18, "runner_change", "Runner C", ()),
    ("unit-1", 12, "inspection", None, (1.0, 0.5, 1.4)),
    ("unit-1", 12, "grinding", None, ()),
    ("unit-2", 6, "recoating", "Runner B", ()),
    ("unit-1", 2, "inspection", None, (1.3, 0.1, 1.8)),
    ("unit-3", 61, "recoating", None, ()),
    ("unit-3", 40, "inspection", None, (0.1, 0.05, 0.03, 0.02, 0.1)),
    ("unit-3", 20, "inspection", None, (0.25, 0.15, 0.06, 0.05, 0.2)),
    ("unit-3", 5, "inspection", None, (0.4, 0.2, 0.1, 0.1, 0.3)),
]


def record_simulated_maintenance(db: Connection, now: datetime) -> None:
    for slug, days, kind, runner, depths_mm in _HISTORY:
        time = now.replace(second=0, microsecond=0) - timedelta(days=days)
        found = zip(_PARTS if slug == "unit-3" else _PLACES, depths_mm, strict=False)
        entry = Maintenance(get_turbine(db, slug=slug).id, time, kind, runner, dict(found), "Simulated")
        record_maintenance(db, entry=entry, now=now)


def record_simulated_flushings(db: Connection, now: datetime) -> None:
    desander = get_desander(db, slug=str(DESANDER["slug"]))
    for days in _FLUSHING_DAYS:
        record_flushing(db, desander=desander, time=now - timedelta(days=days), note="Simulated", now=now)


def record_simulated_needle_tests(db: Connection, now: datetime) -> None:
    """The tests are stored unchecked, because their readings are yet to be imported."""
    for table in TURBINES:
        for start_s, end_s in needle_tests_s(demo_river(now.timestamp())):
            test = NeedleTest(datetime.fromtimestamp(start_s, UTC), datetime.fromtimestamp(end_s, UTC), "Simulated")
            store_test(db, turbine=get_turbine(db, slug=str(table["slug"])), test=test)


def record_simulated_flow_tests(db: Connection, river: River, now: datetime) -> None:
    for unit, days in _FLOW_TESTS:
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
