import numpy as np
import pytest

from ingest.simulator.river import DAY_S, HOUR_S, Flood, Place, River
from plant.turbines.queries import get_turbine
from science.travel import learn_travel
from tests.support.correcting import Plant
from tests.support.turbines import add_turbine


def measured(river, place, times_s, seed):
    noise = np.random.default_rng(seed).normal(1, 0.05, len(times_s))
    return river.water(times_s, place).total_mg_l * noise


def river_with_floods(seed, days):
    starts_s = np.random.default_rng(seed).uniform(0, days * DAY_S, 5)
    return River(seed, tuple(Flood(each, 4000, HOUR_S, HOUR_S / 2, 3 * HOUR_S) for each in starts_s))


@pytest.mark.parametrize(("step_s", "delay_min"), [(60, 7), (60, 45), (900, 100), (900, 400), (60, -20)])
@pytest.mark.parametrize("seed", range(4))
def test_a_known_travel_time_and_share_are_found_through_noise_and_gaps(seed, step_s, delay_min):
    river, times_s = river_with_floods(seed, 30), np.arange(0.0, 30 * DAY_S, step_s)
    lower = measured(river, Place(0.6, 0.6, delay_s=60 * delay_min), times_s + 7, seed + 9)
    lower[len(lower) // 3 :][: DAY_S // step_s] = np.nan
    travel = learn_travel(times_s, measured(river, Place(), times_s, seed), times_s + 7, lower)
    print(seed, step_s, delay_min, travel)
    assert travel.time_s == pytest.approx(60 * delay_min, abs=max(120, step_s / 2))
    assert travel.share == pytest.approx(0.6, abs=0.02)


@pytest.mark.parametrize("seed", range(6))
def test_two_different_rivers_show_no_travel_time_though_both_melt_daily(seed):
    times_s = np.arange(0.0, 30 * DAY_S, 600)
    first, second = (measured(river_with_floods(each, 30), Place(), times_s, each) for each in (seed, seed + 50))
    assert not learn_travel(times_s, first, times_s, second).is_clear


def test_an_admin_is_offered_the_upstream_instrument_and_adopts_it(engine, client):
    plant, times_s = Plant(engine, client), np.arange(0.0, 3 * DAY_S, 60)
    river = river_with_floods(1, 3)
    for seed, (slug, place) in enumerate(
        {"intake": Place(0.5, 0.5, delay_s=1800), "weir": Place(), "tailrace": Place(0.5, 0.5, delay_s=3000)}.items()
    ):
        plant.add(slug, measured(river, place, times_s, seed))
    plant.add("new", np.full(5, 100.0))
    add_turbine(engine)
    offers = {each["instrument"]: each for each in client.get("/api/v1/setup/turbines/unit-1/upstream").json()["items"]}
    assert ("downstream" in offers["tailrace"]["remark"], "too few" in offers["new"]["remark"]) == (True, True)
    assert client.post("/setup/turbines/unit-1/upstream", data={"instrument": "tailrace"}).status_code == 422
    assert (
        "Now set: <code>weir</code>" in client.post("/setup/turbines/unit-1/upstream", data={"instrument": "weir"}).text
    )
    with engine.connect() as db:
        config = get_turbine(db, slug="unit-1").config
    assert (config.travel_time_min, config.upstream_share) == pytest.approx((30, 0.5), rel=0.05)
