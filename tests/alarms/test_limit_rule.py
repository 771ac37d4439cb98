import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from science.limit_rule import LimitRule, alarm_states, episodes
from science.replay import Tally

readings = st.lists(st.sampled_from([50, 89.9, 90, 100, 100.1, 300, math.nan, math.inf]), max_size=60)


def step_by_step(values, count, min_duration_s):
    over, under, on, states = [], 0, False, []
    for second, value in enumerate(values):
        if math.isinf(value):
            under = 0
        elif not math.isnan(value):
            over = [*over, second] if value > 100 else []
            under = under + 1 if value < 90 else 0
            on = (on or (len(over) >= count and second - over[0] >= min_duration_s)) and under < count
        states.append(on)
    return states


@settings(max_examples=400)
@given(readings, st.integers(1, 4), st.sampled_from([0, 5]))
def test_the_rule_is_what_one_would_do_reading_by_reading(values, count, min_duration_s):
    rule = LimitRule(100, count, 0.1, min_duration_s)
    states = alarm_states(np.arange(len(values), dtype=float), np.array(values, float), rule)
    assert states.tolist() == step_by_step(values, count, min_duration_s)


def with_the_mean(values, count):
    on, over, under, unsettled, states = False, 0, 0, [], []
    for value in values:
        over, under = over + 1 if value > 100 else 0, under + 1 if value < 90 else 0
        unsettled = [] if under >= count else [*unsettled, value][-4 * count :]
        is_sustained = len(unsettled) >= 2 * count and sum(each > 100 for each in unsettled) > count
        is_sustained = is_sustained and value > 100 and np.mean(unsettled) > 100.0001
        on = (on or over >= count or is_sustained) and under < count
        states.append(on)
    return states


hovering = st.lists(st.sampled_from([20, 85, 99, 99, 140, 150, 500]), max_size=80)


@settings(max_examples=400)
@given(hovering, st.integers(1, 4))
def test_so_is_the_rule_of_the_mean(values, count):
    states = alarm_states(
        np.arange(len(values), dtype=float), np.array(values, float), LimitRule(100, count, by_mean=True)
    )
    assert states.tolist() == with_the_mean(values, count)


@given(hovering, st.lists(st.integers(0, 80), max_size=6), st.sampled_from([0, 9]))
def test_a_tally_in_pieces_counts_the_same_alarms(values, cuts, min_duration_s):
    seconds, values = np.arange(len(values), dtype=float), np.array(values, float)
    tally = Tally(LimitRule(100, min_duration_s=min_duration_s, by_mean=True))
    for piece in np.split(np.arange(len(values)), sorted(cuts)):
        tally.add(seconds[piece], values[piece])
    assert tally.count == len(episodes(alarm_states(seconds, values, tally.rule)))


@given(st.lists(st.sampled_from([20, 95, 99]), max_size=40), st.integers(0, 40))
def test_one_spike_of_any_height_never_alarms(values, at):
    values = np.array([*values[:at], 1e6, *values[at:]], float)
    assert not alarm_states(np.arange(len(values), dtype=float), values, LimitRule(100, by_mean=True)).any()
