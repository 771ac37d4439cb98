"""The demo plant's simulated maintenance."""

from datetime import datetime, timedelta

from sqlalchemy import Connection

from plant.turbines.queries import get_turbine
from plant.wear.maintenance import record_maintenance
from plant.wear.runners import Kind, Maintenance

_PLACES = ("splitter_height", "splitter_width", "cut_out")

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
]


def record_simulated_maintenance(db: Connection, now: datetime) -> None:
    for slug, days, kind, runner, depths_mm in _HISTORY:
        time, found = now.replace(second=0, microsecond=0) - timedelta(days=days), zip(_PLACES, depths_mm, strict=False)
        entry = Maintenance(get_turbine(db, slug=slug).id, time, kind, runner, dict(found), "Simulated")
        record_maintenance(db, entry=entry, now=now)
