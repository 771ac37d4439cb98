"""The Pelton unit's dose is 12,512 for each h·g/L, so its coating lasts about 40 h·g/L."""

from datetime import UTC, datetime

import pytest

from plant.errors import InputError
from plant.instruments.queries import get_instrument
from plant.setup.turbines import change_turbine
from plant.turbines.advice import read_advice
from plant.turbines.queries import get_turbine, is_catching_up
from plant.wear.fitting import adopt_fit, drop_fit
from plant.wear.state import read_wear
from tests.support.readings import add_samples
from tests.support.wear import add_days, day, maintain

DOSE = (9.81 * 510 / 2) ** 1.5 / 10


def depth(db, turbine, on_day, model="cut_out"):
    return next(each for each in read_wear(db, turbine=turbine, at=day(on_day)).depths if each.model == model)


def test_a_depth_continues_from_the_inspection_though_the_published_threshold_is_far(units, db):
    add_days(db, units[0], [0.5] * 30)
    assert depth(db, units[0], 22).depth_mm.value == 0
    maintain(db, units[0], 20, "inspection", cut_out=1.8)
    found, grown_mm = depth(db, units[0], 22), 11e-6 * DOSE
    assert (found.depth_mm.low, found.depth_mm.value) == pytest.approx((1.8 + grown_mm / 2, 1.8 + grown_mm))
    assert (found.inspected.time, found.is_calibrated) == (day(20), False)
    assert found.outlook.likely == day(22 + 45)  # 3.06 mm are left, at 0.069 mm a day
    assert read_wear(db, turbine=units[0], at=day(22)).coating_life_used.value == 1


def test_an_inspection_that_finds_no_wear_leaves_the_rest_of_the_coating(units, db):
    add_days(db, units[0], [2] * 30)
    maintain(db, units[0], 10, "inspection", cut_out=0)
    assert depth(db, units[0], 20).depth_mm.value == 0
    assert depth(db, units[0], 30).depth_mm.value == pytest.approx(11e-6 * (60 * DOSE - 5.1e5))


def test_wear_from_before_the_record_counts_and_too_deep_a_finding_is_due_now(units, db):
    add_days(db, units[0], [0.1] * 20)
    maintain(db, units[0], -1, "inspection", splitter_height=6)
    wear = read_wear(db, turbine=units[0], at=day(20))
    assert (wear.governing.model, wear.governing.outlook.likely) == ("splitter_height", day(20))
    assert "inspection found" in wear.governing.outlook.basis


def inspect_three_times(db, unit):
    """This plant's cut-out wears twice as fast as the published one."""
    add_days(db, unit, [2] * 40)
    for on_day in (22, 24, 26):
        maintain(db, unit, on_day, "inspection", cut_out=22e-6 * (2 * on_day * DOSE - 5.1e5))


def test_the_plants_own_fit_is_used_from_the_third_inspection_on(units, db):
    inspect_three_times(db, units[0])
    assert depth(db, units[0], 25).constants == "set-up"
    found = depth(db, units[0], 28)
    assert (found.constants, found.depth_mm.value) == ("fitted", pytest.approx(22e-6 * (56 * DOSE - 5.1e5)))
    assert found.depth_mm.high - found.depth_mm.value == pytest.approx(0.25 * 22e-6 * 4 * DOSE)


def test_an_adopted_fit_governs_the_advice_and_prices_one_life_as_one_repair(units, db, client):
    inspect_three_times(db, units[0])
    now = datetime.now(UTC)
    adopt_fit(db, turbine=units[0], now=now)
    unit = change_turbine(db, slug="unit-1", changes={"method": "fit", "repair_cost": 600_000})
    add_samples(db, get_instrument(db, slug="intake"), [2000] * 3)
    life_h_g_l = (5.1e5 + 5 / 22e-6) / DOSE
    per_h_h_g_l = 2 * 0.04 * 2 * 0.75  # 2 g/L of angular grains of 40 µm, three quarters of them hard
    advice = read_advice(db, turbine=unit, now=now)
    assert (advice.governing.method, advice.first_to_wear) == ("fit", "Cut-out depth")
    assert advice.governing.cost_per_h == pytest.approx(600_000 * per_h_h_g_l / life_h_g_l)
    assert is_catching_up(db, turbine_id=unit.id, before=now)
    with pytest.raises(InputError, match="governs the advice"):
        drop_fit(db, turbine=unit)

    change_turbine(db, slug="unit-1", changes={"tolerable_depth_mm": 10})
    cost_per_h = read_advice(db, turbine=get_turbine(db, slug="unit-1"), now=now).governing.cost_per_h
    assert cost_per_h == pytest.approx(600_000 * per_h_h_g_l * DOSE / (5.1e5 + 10 / 22e-6))
    db.commit()
    assert "Life at 1 g/L" in client.get("/turbines/unit-1").text


def test_the_method_of_the_fit_cannot_advise_without_one(units, db):
    unit = change_turbine(db, slug="unit-1", changes={"method": "fit", "repair_cost": 600_000})
    add_samples(db, get_instrument(db, slug="intake"), [2000] * 3)
    assert read_advice(db, turbine=unit, now=datetime.now(UTC)).obstacles == [
        "Its set-up lacks: An adopted fit, on the tab Wear"
    ]


def test_a_narrower_bucket_loses_more_efficiency_for_the_same_splitter(units, db):
    add_days(db, units[0], [0] * 5)
    maintain(db, units[0], 2, "inspection", splitter_width=2)
    narrow = change_turbine(db, slug="unit-1", changes={"bucket_width_mm": 325})
    losses = [read_wear(db, turbine=each, at=day(5)).efficiency_loss_points.value for each in (units[0], narrow)]
    assert losses == pytest.approx([0.6, 1.2])
