"""Turbines whose hourly sums are of a test's own choosing."""

from datetime import UTC, datetime, timedelta

import numpy as np

from plant.database.bulk import copy_in
from plant.turbines.periods import DAY_S, HOUR_S, sum_up
from plant.turbines.tables import turbine_periods
from plant.wear.maintenance import record_maintenance
from plant.wear.runners import Maintenance

START = datetime(2023, 1, 1, tzinfo=UTC)


def day(number):
    return START + timedelta(days=number)


def add_days(db, turbine, particle_loads):
    """One particle load a day from START, with 100 t and 10 µm for each h·g/L. NaN is a day without readings."""
    hourly = np.repeat(np.array(particle_loads, float) / 24, 24)
    hours = np.flatnonzero(np.isfinite(hourly))
    loads, count = hourly[hours], len(hours)
    columns = {"turbine_id": np.full(count, turbine.id), "width_s": np.full(count, 3600)}
    columns |= {"time": (int(START.timestamp()) + hours * 3600).astype("datetime64[s]")}
    columns |= {name: np.full(count, 3600.0) for name in ("known_s", "running_s", "covered_s", "sized_s")}
    columns |= {"particle_load_h_g_l": loads, "total_t": 100 * loads}
    copy_in(db, turbine_periods, columns | {"abrasion_um": 10 * loads * turbine.config.sulzer_xi})
    sum_up(db, turbine_id=turbine.id, start=START, end=day(len(particle_loads)), widths_s=(HOUR_S, DAY_S))


def maintain(db, turbine, on_day, kind, runner=None, **depths_mm):
    entry = Maintenance(turbine.id, day(on_day), kind, runner, depths_mm)
    return record_maintenance(db, entry=entry, now=datetime.now(UTC))
