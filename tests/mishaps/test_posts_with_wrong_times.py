from datetime import UTC, datetime, timedelta

import pytest

from ingest.formats.base import Parsed
from ingest.pipeline.intake import store_parsed
from ingest.values import value_records
from plant.instruments.queries import get_instrument
from plant.samples.queries import list_samples
from tests.support.jobs import run_jobs
from tests.support.readings import add_instrument

MINUTE = timedelta(minutes=1)


@pytest.fixture
def post(engine):
    """`post(value, stamp, now)` takes both times in minutes from the present, and returns all samples likewise."""
    present = datetime.now(UTC).replace(microsecond=0)
    with engine.begin() as db:
        add_instrument(db, source={"push": True}, interval_s=60)

    def send(value, stamp, now):
        parsed = Parsed(0, {}, [value_records([present + stamp * MINUTE], [value])])
        with engine.begin() as db:
            intake = get_instrument(db, slug="intake")
            store_parsed(
                db, instrument=intake, origin="posts", parsed=parsed, now=present + now * MINUTE, delivery="new"
            )
        run_jobs(engine)
        with engine.connect() as db:
            samples = list_samples(db, instrument_id=intake.id, limit=999)
        return {(each.time - present) / MINUTE: each.total_mg_l for each in samples}

    for minute in range(-20, -9):
        send(300 + minute, minute, minute)
    return send


def test_posts_whose_clock_went_back_are_dated_by_their_arrival_and_the_first_is_taken_back(post):
    assert post(5000, -18, -9)[-18] == 5000
    after = post(5100, -17, -8)
    assert (after[-18], after[-17], after[-9], after[-8]) == (282, 283, 5000, 5100)
    assert post(5100, -17, -7.9) == after


def test_history_that_is_posted_one_reading_at_a_time_keeps_its_times(post):
    for number in range(5):
        after = post(5000 + number, -500 + number, -5 + number / 6000)
    assert [time for time, value in after.items() if value >= 5000] == [-500, -499, -498, -497, -496]


def test_a_value_that_is_corrected_and_corrected_back_ends_as_it_began(post):
    assert (post(999, -15, -9.9)[-15], post(285, -15, -9.8)[-15]) == (999, 285)
