import math

import pytest
from pydantic import ValidationError

from plant.setup.turbines import change_turbine
from plant.turbines.config import TurbineConfig
from plant.wear.state import read_wear
from tests.support.alarms import FedInstrument
from tests.support.readings import add_instrument
from tests.support.turbines import PELTON, add_turbine, run_loads
from tests.support.wear import add_days, day, maintain

FRANCIS = {"type": "francis", "head_m": 120, "design_discharge_m3_s": 15, "rated_power_mw": 16, "tolerable_depth_mm": 4}
NAMEPLATE = {"speed_rpm": 500, "runner_diameter_m": 1.35, "inlet_diameter_m": 1.4, "inlet_height_m": 0.35}


@pytest.fixture
def unit(engine):
    with engine.begin() as db:
        add_instrument(db)
    turbine = add_turbine(engine, **FRANCIS, **NAMEPLATE, parts=[{"part": "labyrinth_seals", "tolerable_depth_mm": 1}])
    run_loads(engine)
    return turbine


def parts(db, unit, on_day):
    return {each.model: each for each in read_wear(db, turbine=unit, at=day(on_day)).depths}


def test_the_velocities_follow_from_the_nameplate_as_worked_by_hand():
    config = TurbineConfig(**PELTON | FRANCIS | NAMEPLATE)
    # At the inlet u is 36.65, the swirl 29.10 and the radial velocity 9.74 m/s. At the outlet u is 35.34 and c 10.48.
    expected = {"guide_vanes": 30.69, "runner_inlet": 12.33, "runner_outlet": 36.86, "labyrinth_seals": 35.34}
    assert {key: config.part_velocity_m_s(key) for key in expected} == pytest.approx(expected, abs=0.01)
    kaplan = TurbineConfig(
        **PELTON | FRANCIS | {"type": "kaplan", "speed_rpm": 500, "runner_diameter_m": 1.35, "hub_diameter_m": 0.675}
    )
    assert kaplan.part_velocity_m_s("runner_blades") == pytest.approx(math.hypot(35.34, 10.48 / 0.75), abs=0.01)
    assert kaplan.missing("guide_vanes") == ["Inlet diameter", "Height of the guide vanes"]


def test_a_part_of_another_type_is_refused():
    with pytest.raises(ValidationError, match="a Francis turbine has no runner chamber"):
        TurbineConfig(**PELTON | FRANCIS, parts=[{"part": "runner_chamber"}])


def test_one_inspection_gives_each_part_its_rate_and_its_own_tolerable_depth_decides(unit, db):
    add_days(db, unit, [1] * 40)
    assert parts(db, unit, 20)["guide_vanes"].depth_mm is None  # no constant is shipped
    maintain(db, unit, 20, "inspection", guide_vanes=1, labyrinth_seals=0.4)
    found = parts(db, unit, 30)
    assert [found[key].depth_mm.value for key in ("guide_vanes", "labyrinth_seals")] == pytest.approx([1.5, 0.6])
    first = read_wear(db, turbine=unit, at=day(30)).governing
    assert first.model == "labyrinth_seals"
    assert first.outlook.likely in (day(50), day(51))


def test_a_new_runner_leaves_the_guide_vanes_worn_and_a_repair_resets_only_its_parts(unit, db, client):
    add_days(db, unit, [1] * 40)
    maintain(db, unit, 10, "inspection", guide_vanes=1, facing_plates=1, runner_outlet=1)
    maintain(db, unit, 20, "runner_change", "New")
    db.commit()
    repair = {"kind": "part_repair", "when": f"{day(25):%Y-%m-%dT%H:%M}"}
    assert "Choose the parts" in client.post("/turbines/unit-1/wear/maintenance", data=repair).text
    client.post("/turbines/unit-1/wear/maintenance", data=repair | {"rebuilt_facing_plates": "on"}).raise_for_status()
    found = parts(db, unit, 30)
    assert [found[key].depth_mm.value for key in ("guide_vanes", "facing_plates", "runner_outlet")] == pytest.approx(
        [3, 0.5, 1]
    )


def test_a_reference_turbine_gives_a_first_estimate_with_no_constant(unit, db):
    # It passes 0.5 g/L × 0.04 × 2 × 0.75 = 0.03 h·g/L an hour. This unit has twice that, at half its head.
    reference = {"hours_between_overhauls": 10_000, "head_m": 240, "mean_ssc_mg_l": 500, "d50_um": 40}
    add_days(db, unit, [0.06 * 24] * 30)
    wear = read_wear(db, turbine=change_turbine(db, slug="unit-1", changes={"reference": reference}), at=day(30))
    hours = 10_000 / 2 * 2**1.7
    assert (wear.reference.hours_between_overhauls, wear.reference.share_used) == pytest.approx((hours, 720 / hours))
    assert (wear.governing.model, wear.governing.outlook.likely) == ("reference", day(math.ceil(hours / 24)))


def test_a_francis_without_a_nameplate_says_what_to_look_up(engine, client):
    with engine.begin() as db:
        add_instrument(db)
    add_turbine(engine, **FRANCIS)
    assert "The set-up lacks: Speed, Runner diameter." in client.get("/turbines/unit-1/wear").text


def test_a_part_that_was_worn_before_the_record_is_fitted_to_its_growth(unit, db):
    add_days(db, unit, [1] * 100)
    maintain(db, unit, 10, "inspection", guide_vanes=2)
    assert "unknown age" in parts(db, unit, 15)["guide_vanes"].outlook.basis
    maintain(db, unit, 40, "inspection", guide_vanes=2.03)
    maintain(db, unit, 70, "inspection", guide_vanes=2.06)
    vanes = parts(db, unit, 100)["guide_vanes"]
    assert vanes.depth_mm.value == pytest.approx(2.09)
    assert (vanes.outlook.likely - day(100)).days == pytest.approx(1910, abs=1)


@pytest.mark.parametrize(("sound_days", "expected_mm"), [((10, 20), 0.8), ((20,), None)])
def test_a_mistyped_depth_does_not_change_the_other_units(unit, engine, sound_days, expected_mm):
    other = add_turbine(engine, **FRANCIS, **NAMEPLATE, slug="unit-2", name="Unit 2")
    run_loads(engine)
    with engine.begin() as db:
        for each in (unit, other):
            add_days(db, each, [1] * 40)
        for on_day in sound_days:
            maintain(db, unit, on_day, "inspection", guide_vanes=0.02 * on_day)
        maintain(db, unit, 24, "inspection", guide_vanes=48)
        depth_mm = parts(db, other, 40)["guide_vanes"].depth_mm
    assert (depth_mm and depth_mm.value) == pytest.approx(expected_mm)


def test_a_speed_that_no_head_could_give_is_not_believed():
    config = TurbineConfig(**PELTON | FRANCIS | NAMEPLATE | {"speed_rpm": 5000, "runner_diameter_m": 13.5})
    assert config.part_velocity_m_s("runner_outlet") is None
    assert config.missing("runner_outlet") == ["A speed and diameters that fit the head"]


def test_one_odd_day_after_a_long_gap_does_not_set_the_top_of_the_range(unit, db):
    add_days(db, unit, [1] * 100 + [math.nan] * 200 + [0.01])
    maintain(db, unit, 0, "recoating")
    maintain(db, unit, 100, "inspection", guide_vanes=1)
    before, after = (parts(db, unit, on_day)["guide_vanes"].depth_mm for on_day in (300, 301))
    assert before.high > 3  # twice the measured time has passed unseen
    assert after.high == pytest.approx(before.high, rel=0.02)


def test_a_part_asks_for_the_usual_size_if_sediment_was_only_measured_without_sizes(engine):
    intake = FedInstrument(engine, slug="intake", model="ssc", limits_mg_l={})
    unit = add_turbine(engine, **FRANCIS, **NAMEPLATE, default_d50_um=None)
    intake.feed(*[100] * 30, start=day(0))
    run_loads(engine)
    with engine.connect() as db:
        assert parts(db, unit, 1)["guide_vanes"].lacks == ["Usual median size"]
