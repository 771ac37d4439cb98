import csv
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from science.forecast import LOOK_BACK, expected_at_limit_s, expected_under_limit_s
from science.limit_rule import LimitRule, alarm_states, episodes
from science.replay import Tally, replay_events

RULE, HORIZON_S = LimitRule(100), 7200
quick = settings(max_examples=40, derandomize=True, deadline=None)
seeds = st.integers(0, 10_000)


def river(seed, count=400):
    """Floods with scatter, uneven steps, gaps, and readings that are missing or over range."""
    random = np.random.default_rng(seed)
    seconds = np.cumsum(random.choice([5, 60, 900]) * random.choice([1, 1, 1, 1, 2, 30], count)).astype(float)
    values = 70 * np.exp(np.sin(np.arange(count) / random.uniform(3, 40)) + random.normal(0, 0.08, count))
    values[random.integers(count, size=8)] = [np.nan] * 5 + [np.inf] * 3
    return seconds, values


@quick
@given(seeds, st.integers(0, 400))
def test_later_readings_change_no_earlier_event(seed, cut):
    seconds, values = river(seed)
    whole = replay_events(seconds, values, RULE, HORIZON_S)
    assert replay_events(seconds[:cut], values[:cut], RULE, HORIZON_S) == [each for each in whole if each[0] < cut]


@quick
@given(seeds, st.sampled_from([1 / 1024, 64]), st.sampled_from([0.25, 8]))
def test_neither_the_unit_nor_the_pace_matters(seed, unit, pace):
    seconds, values = river(seed)
    scaled = replay_events(seconds * pace, values * unit, LimitRule(100 * unit), HORIZON_S * pace)
    assert scaled == replay_events(seconds, values, RULE, HORIZON_S)


@quick
@given(seeds)
def test_the_live_window_is_long_enough(seed):
    seconds, values = river(seed, 900)
    alarmed, recent = alarm_states(seconds, values, RULE), slice(-LOOK_BACK - 50, None)
    whole = expected_at_limit_s(seconds, values, alarmed, 100, HORIZON_S)
    windowed = expected_at_limit_s(seconds[recent], values[recent], alarmed[recent], 100, HORIZON_S)
    np.testing.assert_array_equal(whole[-50:], windowed[-50:])


@quick
@given(seeds, st.integers(1, 60), st.sampled_from([RULE, LimitRule(100, 1, 0), LimitRule(100, 2, 0.3, 600)]))
def test_a_history_counts_the_same_in_pieces_as_whole(seed, size, rule):
    seconds, values = river(seed, 200)
    whole, pieces = Tally(rule, kept=3), Tally(rule, kept=3)
    whole.add(seconds, values)
    for at in range(0, len(values), size):
        pieces.add(seconds[at : at + size], values[at : at + size])
    assert whole.count == len(episodes(alarm_states(seconds, values, rule)))
    assert (pieces.count, pieces.alarm_s, pieces.latest) == (whole.count, whole.alarm_s, whole.latest)


@pytest.mark.parametrize(("step_s", "rise_s", "lead_s"), [(5, 100, 10), (60, 10_800, 1200), (900, 10_800, 1800)])
def test_a_flood_is_warned_of_once_and_in_time_at_any_interval(step_s, rise_s, lead_s):
    seconds = np.arange(-300 * step_s, 12 * rise_s, step_s, dtype=float)
    values = 20 + 180 * np.clip(seconds / rise_s, 0, 1) * np.exp(-np.maximum(seconds / rise_s - 1, 0) / 2)
    values *= np.random.default_rng(1).normal(1, 0.02, len(values))
    events = replay_events(seconds, values, RULE, HORIZON_S)
    assert [event for _, event in events] == ["warning", "alarm", "clearing", "clear"]
    assert seconds[values > 100][0] - seconds[events[0][0]] >= lead_s


def test_scatter_near_the_limit_is_not_warned_of():
    values = np.random.default_rng(1).normal(80, 3, 5000)
    assert replay_events(5.0 * np.arange(5000), values, RULE, HORIZON_S) == []


def test_the_end_is_forecast_only_for_a_fall_that_can_be_seen():
    seconds = 900.0 * np.arange(12)
    falling = 100 / (0.4 + seconds / 18_000) ** 2
    assert expected_under_limit_s(seconds, falling, 100)[-1] == pytest.approx(10_800)
    for values in (falling[::-1], np.full(12, 300.0), np.r_[falling[:-1], np.inf], 900 - seconds / 9000):
        assert np.isnan(expected_under_limit_s(seconds, values, 100)[-1])


def _skill(path, column, limits):
    with path.open() as file:
        rows = [(row[next(iter(row))], row[column]) for row in csv.DictReader(file) if row[column]]
    seconds = np.array([datetime.fromisoformat(time.removesuffix("Z") + "Z").timestamp() for time, _ in rows])
    values, caught, followed = np.array([float(value) for _, value in rows]), [], []
    for limit in limits:
        events = replay_events(seconds, values, LimitRule(limit), HORIZON_S)
        crossings = seconds[[at - 2 for at, event in events if event == "alarm"]]
        leads = crossings[:, None] - seconds[[at for at, event in events if event == "warning"]]
        in_time = (leads > 0) & (leads <= HORIZON_S)
        caught.extend(in_time.any(axis=1))
        followed.extend(in_time.any(axis=0))
    return np.mean(caught), 2 / (1 / np.mean(caught) + 1 / np.mean(followed))


@pytest.mark.parametrize(
    ("name", "column", "limits", "recall", "f1"),
    [("esopus", "dts12_fnu", (50, 100, 200), 0.75, 0.55), ("st_louis", "turbidity_fnu", (15, 25, 50, 100), 0.55, 0.4)],
)
def test_warnings_keep_their_skill_on_real_rivers(shared_data, name, column, limits, recall, f1):
    measured_recall, measured_f1 = _skill(shared_data / "rivers" / f"{name}.csv", column, limits)
    assert measured_recall >= recall
    assert measured_f1 >= f1
