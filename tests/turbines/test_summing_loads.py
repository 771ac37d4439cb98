from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ingest.formats.table import read_table
from ingest.pipeline.importing import import_file
from plant.instruments.table_options import TableOptions
from plant.samples.batches import seconds_of, to_datetime
from plant.setup.turbines import change_turbine
from plant.turbines import catching_up
from plant.turbines.periods import read_totals
from tests.support.alarms import FedInstrument
from tests.support.jobs import run_jobs
from tests.support.readings import add_instrument
from tests.support.turbines import add_turbine, run_loads

START = datetime(2024, 7, 1, tzinfo=UTC)


def totals(engine, turbine, start=START, **length):
    run_loads(engine)
    with engine.connect() as db:
        return read_totals(db, turbine_id=turbine.id, start=start, end=start + timedelta(**length))


def wobbling(value, count):
    """Around a value, so that no sensor looks stuck."""
    return value * (1 + 1e-5 * (-1) ** np.arange(count))


@pytest.fixture
def feeds(engine):
    return FedInstrument(engine, limits_mg_l={}), FedInstrument(engine, slug="flow", model="discharge", limits_mg_l={})


def test_a_gram_a_litre_for_an_hour_is_27_tonnes_and_earns_and_costs_as_worked_by_hand(engine, feeds):
    feeds[0].feed(*wobbling(1000, 61), start=START, step_s=60)
    hour = totals(engine, add_turbine(engine), hours=1)
    assert [hour[name] for name in ("total_t", "revenue", "cost", "running_s")] == pytest.approx(
        [27, 1620, 162, 3600], rel=1e-4
    )
    assert hour["fine_t"] + hour["medium_t"] + hour["coarse_t"] == pytest.approx(27, rel=1e-4)
    assert hour["particle_load_h_g_l"] == pytest.approx(0.04 * 0.75 * 2, rel=1e-4)
    assert hour.coverage() == 1


def test_a_standstill_is_no_load_and_a_gap_is_no_coverage(engine, feeds):
    intake, flow = feeds
    turbine = add_turbine(engine, discharge_signal="flow")
    flow.feed(*[7.5] * 121, *[0] * 60, start=START, step_s=60)
    intake.feed(*wobbling(1000, 61), start=START, step_s=60)
    intake.feed(*wobbling(1000, 61), start=START + timedelta(hours=2), step_s=60)
    assert totals(engine, turbine, hours=3).coverage() == pytest.approx(0.5, abs=0.01)
    assert totals(engine, turbine, START + timedelta(hours=1), hours=1)["total_t"] is None
    assert totals(engine, turbine, START + timedelta(minutes=125), minutes=55)["total_t"] == 0


def test_a_daily_tariff_follows_the_plants_clock(engine, feeds):
    feeds[0].feed(*wobbling(100, 25), start=START, step_s=3600)
    tariff = [{"start": "22:00", "price_per_kwh": 0.02}, {"start": "06:00", "price_per_kwh": 0.1}]
    day = totals(engine, add_turbine(engine, price_per_kwh=None, tariff=tariff), days=1)
    assert day["revenue"] == pytest.approx(32_400 * (16 * 0.1 + 8 * 0.02))


@pytest.mark.parametrize("seed", range(3))
def test_late_and_corrected_data_give_the_totals_of_a_fresh_run(engine, feeds, seed, monkeypatch):
    monkeypatch.setattr(catching_up, "_MAX_SAMPLES", 25)
    random = np.random.default_rng(seed)
    piecemeal = add_turbine(engine, discharge_signal="flow", hard_fraction=0.2)
    for step in range(24):
        fed, scale, step_s = ((feeds[0], 5000, 170), (feeds[1], 8, 230))[random.integers(2)]
        start = START + timedelta(seconds=step_s * int(random.integers(60)))
        fed.feed(*(random.uniform(-0.2, 1, random.integers(1, 12)).clip(0) * scale), start=start, step_s=step_s)
        if step == 10:
            with engine.begin() as db:
                change_turbine(db, slug="unit-1", changes={"hard_fraction": 0.75})
        run_loads(engine)
    fresh = totals(engine, add_turbine(engine, slug="fresh", discharge_signal="flow"), days=1)
    assert totals(engine, piecemeal, days=1).sums == pytest.approx(fresh.sums, rel=1e-9)
    assert fresh["total_t"] > 0


@pytest.mark.parametrize(
    ("river", "sediment", "discharge", "unit", "to_m3_s", "gap_h"),
    [
        ("djankuat", "SS", "discharge", "m3/s", 1, 24),
        ("st_louis", "turbidity_fnu", "discharge_cfs", "cfs", 0.3048**3, 2.5),
    ],
)
def test_the_load_of_a_real_river_agrees_with_an_independent_integration(
    engine, shared_data, tmp_path, river, sediment, discharge, unit, to_m3_s, gap_h
):
    """St. Louis has turbidity only, taken as mg/L: what is checked is the summing."""
    path = shared_data / "rivers" / f"{river}.csv"
    for slug, model, source in (
        ("intake", "turbidity" if sediment.endswith("fnu") else "ssc", {"column": sediment}),
        ("flow", "discharge", {"column": discharge, "unit": unit}),
    ):
        with engine.begin() as db:
            instrument = add_instrument(db, slug, model, source={"folder": str(tmp_path)} | source)
        import_file(engine, instrument, path)
    run_jobs(engine)
    design_m3_s = 2 if river == "djankuat" else 100
    of_river = {"discharge_signal": "flow", "discharge_of": "river", "design_discharge_m3_s": design_m3_s}
    turbine = add_turbine(engine, longest_gap_min=gap_h * 60, **of_river)

    table = read_table(path, TableOptions(), UTC, columns=[sediment, discharge])
    seconds = seconds_of(table.times)
    minutes, expected = np.arange(seconds.min() + 30, seconds.max(), 60), 60 * to_m3_s / 1e6
    for column in table.columns:
        at, values = seconds[~np.isnan(column.values)], column.values[~np.isnan(column.values)]
        after = np.searchsorted(at, minutes)
        bridged = np.diff(at, prepend=-np.inf, append=np.inf)[after] <= gap_h * 3600
        most = design_m3_s / to_m3_s if column is table.columns[1] else None
        expected = expected * np.interp(minutes, at, values).clip(0, most) * bridged
    assert totals(engine, turbine, to_datetime(table.times.min()), days=2000)["total_t"] == pytest.approx(
        expected.sum(), rel=1e-3
    )
