import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from science.limit_rule import LimitRule, alarm_states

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
