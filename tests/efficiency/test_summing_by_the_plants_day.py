from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from plant.site.calendar import midnight
from plant.turbines.daily_sums import sum_between
from plant.turbines.periods import replace_periods
from tests.support.readings import add_instrument
from tests.support.turbines import add_turbine


@pytest.mark.parametrize("name", ["America/Lima", "Asia/Kathmandu", "Pacific/Auckland"])
def test_an_old_flood_stays_on_its_day_and_every_day_has_its_own_hours(engine, name):
    with engine.begin() as db:
        add_instrument(db)
    turbine, zone = add_turbine(engine), ZoneInfo(name)
    edges = [midnight(date(2024, 3, 1) + timedelta(days=number), zone) for number in range(120)]
    start, end = edges[0] - timedelta(days=1), edges[-1] + timedelta(days=1)
    seconds, flood_s = np.arange(start.timestamp(), end.timestamp(), 300), datetime(2024, 3, 10, 19, tzinfo=zone)
    in_flood = (seconds >= flood_s.timestamp()) & (seconds < flood_s.timestamp() + 4 * 3600)
    stored = {"energy_mwh": np.full(len(seconds), 1 / 12), "total_t": in_flood * 1.0}
    with engine.begin() as db:
        replace_periods(db, turbine_id=turbine.id, start=start, end=end, seconds=seconds, sums=stored)
        sums = sum_between(db, turbine_id=turbine.id, columns=[*stored, "revenue"], edges=edges)
    assert sums["energy_mwh"][1:] == pytest.approx(np.diff([edge.timestamp() for edge in edges]) / 3600)
    assert {day: load for day, load in enumerate(sums["total_t"]) if load} == {10: 48}
    assert np.isnan(sums["revenue"]).all()


@pytest.mark.parametrize("day", [0, 5, 7, 8, 9])
def test_a_load_that_is_moved_over_midnight_within_one_stored_day_is_seen_to_move(engine, day):
    with engine.begin() as db:
        add_instrument(db)
    turbine, zone = add_turbine(engine), ZoneInfo("America/Lima")
    edges = [midnight(date(2024, 3, 1) + timedelta(days=number), zone) for number in range(11)]
    start, end = edges[day] - timedelta(hours=1), edges[day] + timedelta(hours=1)
    for time, expected in ((start, day), (edges[day], day + 1)):
        with engine.begin() as db:
            stored = {"seconds": np.array([time.timestamp()]), "sums": {"total_t": np.ones(1)}}
            replace_periods(db, turbine_id=turbine.id, start=start, end=end, **stored)
        for _ in range(2):
            with engine.connect() as db:
                loads_t = sum_between(db, turbine_id=turbine.id, columns=["total_t"], edges=edges)["total_t"]
            assert np.flatnonzero(loads_t == 1).tolist() == [expected]
