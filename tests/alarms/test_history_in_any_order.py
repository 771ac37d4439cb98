"""The journal and the doubts depend on the readings alone, and not on the order or the pieces in which they came."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ingest.formats.base import Parsed
from ingest.pipeline.evaluate import process_samples
from ingest.pipeline.intake import store_parsed
from ingest.values import value_records
from plant.alarms.doubts import doubt_rule
from plant.alarms.limits import limit_rule, peak_of
from plant.alarms.transitions import acknowledge, announce
from plant.samples.recompute import request_recompute
from plant.samples.traces import read_trace
from science.doubt import find_doubts
from science.limit_rule import alarm_states, episodes
from science.vocabulary import Flag
from tests.support.alarms import FedInstrument
from tests.support.jobs import run_jobs

MINUTE = timedelta(minutes=1)
START = datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(days=400)
CLEAR, FLOOD, NEAR_THE_LIMIT, DRY = 40, 150, 95, 0.1


@pytest.fixture
def intake(engine, monkeypatch):
    monkeypatch.setattr("ingest.pipeline.long_batch._PIECE_SIZE", 700)
    monkeypatch.setattr("ingest.pipeline.long_batch._MAX_PIECES", 2)
    return FedInstrument(engine)


def water(*stretches):
    """Pairs of a level and its minutes, with the noise of a working sensor."""
    levels = np.concatenate([np.full(minutes, level, float) for level, minutes in stretches])
    return (levels * np.random.default_rng(0).uniform(0.98, 1.02, len(levels))).astype(np.float32).astype(float)


def store(intake, values, first=0, last=None):
    minutes = range(len(values))[first:last]
    records = value_records([START + minute * MINUTE for minute in minutes], values[first:last].tolist())
    with intake.engine.begin() as db:
        store_parsed(db, instrument=intake.instrument, origin="test", parsed=Parsed(0, {}, [records]), now=intake.clock)


def upload(intake, values, *pieces):
    for first, last in pieces:
        store(intake, values, first, last)
        run_jobs(intake.engine)


def journal(intake):
    def minute(time):
        return time and (time - START) // MINUTE

    return sorted(
        (minute(each.raised_at), minute(each.cleared_at), round(each.peak_mg_l, 1)) for each in intake.alarms()
    )


def floods_of_the_rule(intake, values):
    rule = limit_rule(intake.instrument.config, 100)
    found = episodes(alarm_states(np.arange(len(values)) * 60.0, values, rule))
    return [(on, off, round(peak_of(values, rule, on, off), 1)) for on, off in found]


def dry_minutes(intake):
    with intake.engine.connect() as db:
        trace = read_trace(db, instrument_id=intake.instrument.id, columns=[])
    return np.flatnonzero(trace.flags & Flag.DRY).tolist()


@pytest.mark.parametrize("seed", range(6))
def test_pieces_in_any_order_give_the_journal_of_the_rule(intake, seed):
    random, minutes = np.random.default_rng(seed), np.arange(12_000)
    values = 60 + 70 * np.sin(minutes / random.uniform(60, 400)) ** 2 * np.sin(minutes / 900) ** 2
    values = np.append(values, water((CLEAR, 5))).astype(np.float32).astype(float)
    cuts = [0, *sorted(random.integers(1, len(values), 7)), len(values)]
    for piece in random.permutation(8) if seed % 3 else range(8):
        store(intake, values, cuts[piece], cuts[piece + 1])
        for lane in random.choice(["live", "history"], random.integers(0, 6)):
            process_samples(intake.engine, intake.instrument.id, str(lane))
    run_jobs(intake.engine)
    assert len(journal(intake)) > 3
    assert journal(intake) == floods_of_the_rule(intake, values)
    assert set(intake.states()) == {("normal", False)}


def test_a_file_that_ends_in_a_flood_hides_no_flood_of_the_files_that_fill_the_gap(intake):
    values = water((CLEAR, 50), (FLOOD, 60), (CLEAR, 2000), (3 * FLOOD, 30), (CLEAR, 2000))
    upload(intake, values, (4000, None), (0, 80))
    assert [(on, off) for on, off, _ in journal(intake)] == [(52, 79)]
    upload(intake, values, (80, 4000))
    assert [(on, off) for on, off, _ in journal(intake)] == [(52, 112), (2112, 2142)]
    assert journal(intake) == floods_of_the_rule(intake, values)


def test_two_floods_on_either_side_of_a_gap_get_their_own_peaks_when_it_is_filled(intake):
    values = water((CLEAR, 50), (FLOOD, 900), (CLEAR, 3000), (3 * FLOOD, 2000), (CLEAR, 50))
    upload(intake, values, (0, 900), (4000, None), (900, 4000))
    assert len(journal(intake)) == 2
    assert journal(intake) == floods_of_the_rule(intake, values)


def test_a_flood_that_is_still_on_begins_where_it_began_and_not_with_the_newest_batch(intake):
    values = water((CLEAR, 50), (2 * FLOOD, 50), (FLOOD, 4000))
    upload(intake, values, (0, None))
    assert journal(intake) == floods_of_the_rule(intake, values)
    assert journal(intake)[0][:2] == (52, None)


def test_a_flood_is_followed_through_a_long_time_near_the_limit(intake):
    values = water((CLEAR, 50), (FLOOD, 50), (NEAR_THE_LIMIT, 5000), (CLEAR, 1500))
    upload(intake, values, (0, None))
    assert [(on, off) for on, off, _ in journal(intake)] == [(52, 5102)]


def test_a_flood_whose_first_readings_lie_in_two_files_is_found(intake):
    upload(intake, water((CLEAR, 50), (FLOOD, 4), (CLEAR, 50)), (52, None), (0, 52))
    assert [(on, off) for on, off, _ in journal(intake)] == [(52, 56)]


def test_an_alarm_that_somebody_has_commented_on_stays_as_it_was(intake):
    values = water((CLEAR, 50), (FLOOD, 60), (CLEAR, 200))
    upload(intake, values, (0, 80))
    with intake.engine.begin() as db:
        assert acknowledge(db, alarm_id=intake.alarms()[0].id, now=intake.clock, comment="The logger stopped.")
    upload(intake, values, (300, None), (80, 300))
    assert [(on, off) for on, off, _ in journal(intake)] == [(52, 302)]


@pytest.mark.parametrize("pieces", [[(0, None)], [(3000, None), (0, 3000)], [(0, 1500), (4000, None), (1500, 4000)]])
def test_a_sensor_that_lay_dry_for_days_is_doubted_to_the_end_of_those_days(intake, pieces):
    values = water((CLEAR, 800), (DRY, 5000), (CLEAR, 1500))
    assert [(each.start, each.end) for each in find_doubts(values, doubt_rule(intake.instrument.config))] == [
        (800, 5800)
    ]
    upload(intake, values, *pieces)
    assert dry_minutes(intake) == list(range(800, 5800))
    with intake.engine.begin() as db:
        request_recompute(db, instrument_id=intake.instrument.id, reason="Recomputing")
    run_jobs(intake.engine)
    assert dry_minutes(intake) == list(range(800, 5800))


@pytest.mark.parametrize(("minutes_ago", "sounds"), [(300, False), (30, True)])
def test_a_first_file_in_pieces_sounds_only_for_a_flood_of_its_last_hour(engine, minutes_ago, sounds):
    intake, values = FedInstrument(engine), water((CLEAR, 3000), (FLOOD, 20), (CLEAR, minutes_ago))
    start = datetime.now(UTC) - len(values) * MINUTE
    intake.feed(*values[:1000], start=start, step_s=60)
    intake.feed(*values[1000:], start=start + 1000 * MINUTE, step_s=60)
    assert [is_sounding for _, is_sounding in intake.states()] == [sounds]


def test_a_flood_keeps_no_peak_of_a_later_one_that_was_joined_with_it_for_a_time(intake):
    values = water((CLEAR, 100), (2 * FLOOD, 200), (CLEAR, 300), (8 * FLOOD, 200), (CLEAR, 100))
    upload(intake, values, (0, 200), (650, 750), (200, 650), (750, None))
    assert len(journal(intake)) == 2
    assert journal(intake) == floods_of_the_rule(intake, values)


def test_a_flood_ends_in_a_filled_gap_although_the_newest_readings_are_near_the_limit(intake):
    values = water((CLEAR, 50), (FLOOD, 100), (CLEAR, 500), (NEAR_THE_LIMIT, 4000))
    upload(intake, values, (0, 100), (100, None))
    assert [(on, off) for on, off, _ in journal(intake)] == [(52, 152)]


@pytest.mark.parametrize("days_ago", [3, 90])
@pytest.mark.parametrize("today", [CLEAR, NEAR_THE_LIMIT, np.nan])
def test_live_water_under_the_limit_does_not_sound_for_the_flood_in_which_an_old_file_ends(intake, days_ago, today):
    start = intake.clock - timedelta(days=days_ago)
    intake.feed(*water((CLEAR, 20), (FLOOD, 20)), start=start, step_s=60)
    assert intake.alarms()[0].active
    intake.feed_singly(*water((today, 3), (CLEAR, 4)))
    assert intake.states() == [("normal", False)]
    assert intake.alarms()[0].cleared_at == start + 39 * MINUTE


def test_a_live_flood_after_an_old_file_that_ends_in_a_flood_has_its_own_alarm_and_hides_no_other(intake):
    values = water((CLEAR, 20), (9 * FLOOD, 40), (CLEAR, 500), (2 * FLOOD, 30), (CLEAR, 500))
    upload(intake, values, (0, 40))
    began = intake.clock
    intake.feed(FLOOD)
    assert intake.states() == [("normal", False), ("unacknowledged", True)]
    intake.feed_singly(FLOOD + 1, FLOOD + 2)
    upload(intake, values, (40, None))
    *old, live = sorted(intake.alarms(), key=lambda each: each.raised_at)
    assert (live.raised_at, live.peak_mg_l, live.active) == (began, FLOOD + 2, True)
    assert journal(intake)[: len(old)] == floods_of_the_rule(intake, values)


def test_an_unheard_flood_of_some_hours_ago_still_sounds_when_the_readings_return(intake):
    intake.feed(*water((CLEAR, 20), (FLOOD, 20)), start=intake.clock - timedelta(hours=15), step_s=60)
    intake.feed_singly(*water((CLEAR, 3)))
    assert intake.states() == [("returned", True)]


def test_an_alarm_that_has_sounded_outlasts_a_break_of_days(intake):
    intake.feed(*water((CLEAR, 20), (FLOOD, 20)), start=intake.clock - timedelta(days=3), step_s=60)
    intake.do(announce, alarm_id=intake.alarms()[0].id)
    intake.feed_singly(NEAR_THE_LIMIT, FLOOD, CLEAR, CLEAR + 1)
    assert [each.active for each in intake.alarms()] == [True]


@pytest.mark.parametrize("days_ago", [2, 90])
@pytest.mark.parametrize("has_flood", [False, True])
def test_the_last_hour_in_one_batch_sounds_only_for_its_own_flood(intake, days_ago, has_flood):
    start = intake.clock - timedelta(days=days_ago)
    intake.feed(*water((CLEAR, 20), (9 * FLOOD, 20)), start=start, step_s=60)
    hour = water((FLOOD if has_flood else CLEAR, 35), (CLEAR, 25))
    intake.feed(*hour, start=intake.clock - 59 * MINUTE, step_s=60)
    assert intake.states() == [("normal", False), *[("returned", True)] * has_flood]
    old, *new = intake.alarms()
    assert old.cleared_at == start + 39 * MINUTE
    assert [each.peak_mg_l for each in new] == [hour.max()] * has_flood


def test_a_late_batch_under_the_limit_ends_the_flood_of_an_old_file(intake):
    upload(intake, water((CLEAR, 20), (FLOOD, 20)), (0, None))
    intake.feed(*water((NEAR_THE_LIMIT, 60)), start=intake.clock - 80 * MINUTE, step_s=60)
    intake.wait(seconds=1)
    assert intake.states() == [("normal", False)]


def test_files_days_apart_that_are_all_over_the_limit_get_an_entry_each(intake):
    values = water((FLOOD, 9000))
    for first in (0, 3000, 6000):
        store(intake, values, first, first + 30)
    run_jobs(intake.engine)
    assert [(on, off) for on, off, _ in journal(intake)] == [(2, 29), (3000, 3029), (6000, None)]
