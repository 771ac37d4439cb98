import pytest

from tests.support.readings import add_instrument
from tests.support.turbines import add_turbine, run_loads


@pytest.fixture
def units(engine):
    with engine.begin() as db:
        add_instrument(db)
    first = add_turbine(engine, tolerable_depth_mm=5)
    second = add_turbine(engine, slug="unit-2", name="Unit 2", head_m=300, jets=4, sulzer_xi=2)
    run_loads(engine)
    return first, second
