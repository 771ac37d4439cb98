"""A change of an instrument's or a signal's settings reaches everything that was computed from it."""

from datetime import UTC, datetime, timedelta

import pytest

from plant.samples.queries import list_samples
from plant.setup.instruments import change_instrument
from plant.turbines.periods import read_totals
from tests.support.alarms import FedInstrument
from tests.support.jobs import run_jobs
from tests.support.readings import add_instrument
from tests.support.turbines import add_turbine, run_loads

START = datetime(2024, 7, 1, tzinfo=UTC)


def tonnes(engine, turbine):
    run_jobs(engine)
    run_loads(engine)
    with engine.connect() as db:
        return read_totals(db, turbine_id=turbine.id, start=START, end=START + timedelta(hours=1))["total_t"]


def change(engine, slug, **changes):
    with engine.begin() as db:
        change_instrument(db, slug=slug, changes=changes)


@pytest.fixture
def intake(engine):
    """A gram a litre for an hour, with a pause of twenty minutes in the middle."""
    intake = FedInstrument(engine, limits_mg_l={})
    for minutes in (0, 40):
        intake.feed(*[1000, 1000.01] * 10, 1000, start=START + timedelta(minutes=minutes), step_s=60)
    return intake


def test_a_longer_interval_bridges_a_pause_in_the_loads(engine, intake):
    turbine = add_turbine(engine)
    assert tonnes(engine, turbine) < 20
    change(engine, "intake", interval_s=900)
    assert tonnes(engine, turbine) == pytest.approx(27, rel=1e-3)


def test_a_longer_interval_keeps_a_best_estimate_with_its_first_source(engine, intake):
    FedInstrument(engine, slug="spare").feed(50, start=START + timedelta(minutes=30))
    with engine.begin() as db:
        best = add_instrument(db, "best", "best-estimate", source={"first_of": ["intake", "spare"]})

    def lowest_mg_l():
        run_jobs(engine)
        with engine.connect() as db:
            return min(sample.total_mg_l for sample in list_samples(db, instrument_id=best.id, limit=100))

    assert lowest_mg_l() == 50
    change(engine, "intake", interval_s=900)
    assert lowest_mg_l() == 1000


def test_a_new_constant_discharge_changes_past_loads(engine, intake):
    with engine.begin() as db:
        add_instrument(db, "flow", "discharge", source={"constant": 7.5})
    turbine = add_turbine(engine, discharge_signal="flow")
    before_t = tonnes(engine, turbine)
    change(engine, "flow", source={"constant": 5})
    assert tonnes(engine, turbine) == pytest.approx(before_t * 5 / 7.5)
