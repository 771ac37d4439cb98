from collections import defaultdict
from contextlib import suppress
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from plant.errors import InputError
from plant.instruments.queries import get_instrument
from plant.setup.turbines import change_turbine
from plant.wear.maintenance import list_maintenance, remove_maintenance
from plant.wear.runners import KINDS
from plant.wear.state import read_wear
from tests.support.readings import add_samples
from tests.support.turbines import run_loads
from tests.support.wear import add_days, day, maintain


def depths(db, turbine, on_day):
    wear = read_wear(db, turbine=turbine, at=day(on_day))
    return {each.model: each.depth_mm and each.depth_mm.value for each in wear.depths}


def test_the_season_of_2012_gives_the_depths_of_felix(units, db):
    add_days(db, units[0], [11.9] * 10)
    expected = {"splitter_height": 7.9, "splitter_width": 3.4, "cut_out": 10.8, "splitter_tip": 4.8, "coating": 0.021}
    rounded = {model: mm and round(mm, 1 if mm > 1 else 3) for model, mm in depths(db, units[0], 10).items()}
    assert rounded == expected | {"sulzer": 1.2, "iec": None}
    wear = read_wear(db, turbine=units[0], at=day(10))
    assert (wear.coating_life_used.value, wear.efficiency_loss_points.value) == pytest.approx((3.04, 1.01), rel=0.01)
    assert wear.depths[-1].lacks == ["IEC flow coefficient K_f"]
    assert (wear.governing.model, wear.governing.outlook.likely) == ("cut_out", day(10))


def test_readings_reach_the_wear_even_within_the_hour(units, engine):
    with engine.begin() as db:
        add_samples(db, get_instrument(db, slug="intake"), [1000] * 91, end=day(0) + timedelta(minutes=90))
        turbine = change_turbine(db, slug="unit-1", changes={"jets": 1})
    run_loads(engine)
    with engine.connect() as db:
        load = read_wear(db, turbine=turbine, at=day(0) + timedelta(minutes=90)).turbine_load_t
    assert (load.value, load.coverage) == pytest.approx((40.5, 1))


def test_grinding_restores_only_the_width_and_recoating_all(units, db):
    unit = units[0]
    add_days(db, unit, [11.9] * 20)
    before = depths(db, unit, 10)
    maintain(db, unit, 10, "inspection", cut_out=1)
    assert depths(db, unit, 10) == before | {"cut_out": 1}
    maintain(db, unit, 10, "grinding")
    assert depths(db, unit, 10) == before | {"cut_out": 1, "splitter_width": 0}
    assert depths(db, unit, 11)["splitter_width"] == pytest.approx(0.506, rel=0.01)  # with no coating to wear first
    entry = maintain(db, unit, 10, "recoating")
    assert set(depths(db, unit, 10).values()) == {0, None}
    assert depths(db, unit, 20) == pytest.approx(before)
    assert list_maintenance(db, turbine_id=unit.id, start=day(10), end=day(11))[-1] == entry
    remove_maintenance(db, turbine=unit, entry_id=entry.id)
    assert depths(db, unit, 10)["splitter_height"] == before["splitter_height"]


def test_a_gap_is_unknown_wear_and_raises_the_upper_bound(units, db):
    add_days(db, units[0], [10, np.nan, np.nan, 10])
    load = read_wear(db, turbine=units[0], at=day(4)).turbine_load_t
    assert (load.value, load.low, load.high, load.coverage) == pytest.approx((2000, 1500, 5000, 0.5))
    maintain(db, units[0], 1, "recoating")
    assert set(depths(db, units[0], 3).values()) == set(depths(db, units[1], 3).values()) == {None}


def test_a_runner_cannot_be_in_two_units_at_once(units, db):
    maintain(db, units[0], 1, "runner_change", "Blue")
    with pytest.raises(InputError, match="Unit 1 and Unit 2 at once"):
        maintain(db, units[1], 5, "runner_change", " blue")
    removal = maintain(db, units[0], 5, "removal")
    maintain(db, units[1], 5, "runner_change", "blue")
    with pytest.raises(InputError, match="at once"):
        remove_maintenance(db, turbine=units[0], entry_id=removal.id)
    with pytest.raises(InputError, match="no runner"):
        maintain(db, units[0], 6, "grinding")


def test_the_outlook_waits_for_the_season_and_says_when_it_cannot_tell(units, db):
    add_days(db, units[0], [0] * 180 + [1] * 60 + [0] * 125)
    maintain(db, units[0], 300, "recoating")
    ahead = read_wear(db, turbine=units[0], at=day(365)).governing.outlook
    # The cut-out is 5 mm deep at 77 h·g/L: 17 days into the second season, or 52 into the first with half as much more.
    assert (ahead.earliest, ahead.likely) == (day(365 + 232), day(730 + 198))
    assert ahead.latest > day(3 * 365)
    assert "seasonal" in read_wear(db, turbine=units[0], at=day(200)).governing.outlook.basis
    assert not read_wear(db, turbine=units[0], at=day(10)).governing.outlook.can_tell


_ENTRIES = st.tuples(st.integers(0, 1), st.integers(1, 11), st.sampled_from(list(KINDS)), st.sampled_from("AB"))


@settings(max_examples=40, deadline=None, derandomize=True, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(_ENTRIES, min_size=4, max_size=14))
def test_entries_in_any_order_give_what_a_daily_tally_of_each_runner_gives(units, db, entries):
    loads = np.random.default_rng(1).uniform(10, 50, (2, 12))
    with db.begin_nested() as trial:
        kept = []
        for unit, daily in zip(units, loads, strict=True):
            add_days(db, unit, daily)
        for i, on_day, kind, name in entries:
            with suppress(InputError):
                maintain(db, units[i], on_day, kind, name if kind == "runner_change" else None)
                kept.append((i, on_day, kind, name))
        found = [read_wear(db, turbine=unit, at=day(12)) for unit in units]
        trial.rollback()

    fitted, tallies = ["unit-1 original", "unit-2 original"], defaultdict(lambda: {"t": 0, "dose": 0, "width": 0})
    for today in range(12):
        for i, _, kind, name in sorted((e for e in kept if e[1] == today), key=lambda e: list(KINDS).index(e[2])):
            tallies[fitted[i]] |= {"grinding": {"width": 0}, "recoating": {"width": 0, "dose": 0}}.get(kind, {})
            fitted[i] = {"removal": None, "runner_change": name}.get(kind, fitted[i])
        assert fitted[0] is None or fitted[0] != fitted[1]
        for i, (head_m, jets) in enumerate([(510, 2), (300, 4)]):
            tally, dose = tallies[fitted[i]], (9.81 * head_m / 2) ** 1.5 * loads[i, today] * jets / 20
            tally["width"] += 3.4e-6 * np.clip(tally["dose"] + dose - 5e5, 0, dose)
            tally["dose"] += dose
            tally["t"] += 100 * loads[i, today]
    for wear, runner, daily in zip(found, fitted, loads, strict=True):
        assert (wear.runner, wear.turbine_load_t.value) == (runner, pytest.approx(100 * daily.sum()))
        if runner:
            dose = wear.coating_life_used.value * 4.9e5
            counted = {"t": wear.runner_load_t.value, "dose": dose, "width": wear.depths[1].depth_mm.value}
            assert counted == pytest.approx(tallies[runner])
