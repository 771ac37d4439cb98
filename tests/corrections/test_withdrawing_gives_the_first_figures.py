import random

import numpy as np
import pytest

from plant.samples.recompute import request_recompute
from tests.support.correcting import noisy
from tests.support.turbines import add_turbine

MINUTES = 240


def figures(plant):
    tables = {
        "samples": "1, 2",
        "rollups": "1, 2, 3",
        "turbine_periods": "1, 2, 3",
        "raw_records": "1, 2",
        "alarms": "1",
    }
    rounded = lambda row: [f"{each:.9g}" if isinstance(each, float) else each for each in row]  # noqa: E731
    return {
        name: list(map(rounded, plant.rows(f"SELECT * FROM {name} ORDER BY {order}"))) for name, order in tables.items()
    }


def some_correction(chance):
    of = chance.choice(["instruments/intake"] * 3 + ["instruments/spare", "instruments/best", "signals/flow"])
    first = chance.uniform(-10, MINUTES)
    size = 2 if of == "signals/flow" else 400
    kinds = {
        "exclude": {},
        "offset": {"offset_start": chance.uniform(-size, size), "offset_end": chance.uniform(-size, size)},
        "shift": {"shift_s": chance.choice([-3600, -45, 600, 86_400])},
    }
    kind = "exclude" if of == "instruments/best" else chance.choice(list(kinds))
    return of, (first, first + chance.choice([0.5, 3, 20, 90]), kind), kinds[kind]


@pytest.mark.parametrize("seed", range(6))
def test_any_corrections_give_what_a_fresh_computation_gives_and_their_withdrawal_the_first_figures(
    plant, engine, seed
):
    chance = random.Random(seed)
    values = noisy(300, MINUTES, seed) * (1 + 20 * np.exp(-(((np.arange(MINUTES) - 120) / 15) ** 2)))
    values[40:60], values[190:197] = values[40], 0  # stuck, and then dry
    plant.add(values=values, limits_mg_l={"total": 3000}, sensor={"stuck_after_min": 12})
    plant.add("spare")
    plant.feed("spare", noisy(350, MINUTES // 3, seed), step_min=3)
    plant.add("flow", noisy(6, MINUTES, seed), model="discharge")
    plant.add("best", model="best-estimate", source={"first_of": ["intake", "spare"]})
    add_turbine(engine, instrument="best", discharge_signal="flow")
    plant.settle()
    first, made = figures(plant), []

    for _ in range(9):
        of, period_and_kind, amounts = some_correction(chance)
        if (answer := plant.ask(*period_and_kind, of=of, **amounts)).status_code == 201:
            made.append((answer.json()["id"], of))
        if made and chance.random() < 0.2:
            plant.withdraw(*made.pop(chance.randrange(len(made))))
        elif chance.random() < 0.7:
            plant.settle()
    plant.settle()
    corrected = figures(plant)
    assert corrected["turbine_periods"] != first["turbine_periods"]
    assert (corrected["raw_records"], corrected["alarms"]) == (first["raw_records"], first["alarms"])

    with engine.begin() as db:
        for (instrument_id,) in plant.rows("SELECT id FROM instruments"):
            request_recompute(db, instrument_id=instrument_id, reason="Afresh")
    plant.settle()
    assert figures(plant) == corrected

    for each in chance.sample(made, len(made)):
        plant.withdraw(*each)
    assert figures(plant) == first
