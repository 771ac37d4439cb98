import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from science.events import EventRule, duration_curve, find_events
from science.what_if import History, StopRule, replay


def stopped_step_by_step(seconds, values, rule):
    advised, over, under, held_until, stopped = False, [], 0, -1, []
    for time, value in zip(seconds, values, strict=True):
        stopped.append(advised or time < held_until)
        if np.isnan(value):
            continue
        under = under + 1 if value < rule.threshold_mg_l * rule.restart_fraction else 0
        if np.isfinite(value):
            over = [*over, time] if value > rule.threshold_mg_l else []
            if len(over) >= 2 and time - over[0] >= rule.stop_after_min * 60:
                advised = True
                if not stopped[-1]:
                    held_until = time + 300 + rule.shortest_stop_min * 60
        advised &= under < 2
    return np.array(stopped, bool)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.sampled_from([1, 7, 12, 30, np.nan, np.inf]), st.integers(1, 6)), min_size=1, max_size=20),
    st.sampled_from([0, 15]),
    st.sampled_from([0, 20, 90]),
)
def test_the_replay_agrees_with_a_step_by_step_simulation(runs, after_min, shortest_min):
    values = np.array([value for value, length in runs for _ in range(length)], float)
    seconds, known = 300.0 * np.arange(len(values)), np.isfinite(values)
    load = np.where(known, values, 0)
    mg_l, rule = np.where(known, values, np.nan), StopRule(10, after_min, 0.5, 3, shortest_min)
    history = History(300, seconds, mg_l, np.isinf(values), 300.0 * known, load, load, 2 * load, 20.0 * known)
    stopped, outcome = stopped_step_by_step(seconds, values, rule), replay(history, rule)
    count = len(set(np.cumsum(~stopped)[stopped & known]))
    assert (outcome.stop_count, outcome.hours_stopped) == (count, pytest.approx((stopped & known).sum() / 12))
    assert outcome.net_gain == pytest.approx((2 * load - 20 * known)[stopped].sum() - 3 * count)


def test_an_event_outlasts_a_wobble_and_a_short_dip_but_not_a_long_gap():
    mg_l = np.array([9, 11, 9, 9, 9, 12, 1, 12, 1, 1, 1, 12, 12, 9.0])
    seconds = 300.0 * np.array([*range(12), 50, 51])
    found = find_events(seconds, mg_l, mg_l < 0, width_s=300, rule=EventRule(10, merge_s=600))
    assert found == [slice(1, 8), slice(11, 12), slice(12, 14)]


def test_a_duration_curve_puts_the_most_turbid_time_first_and_leaves_out_the_unknown():
    mg_l = np.array([1.0] * 9 + [91, np.nan])
    curve = duration_curve(mg_l, np.ones(11), {"load": mg_l, "none": np.zeros(11)})
    tenth = curve.time_share.tolist().index(0.1)
    assert (curve.level[tenth], curve.level[tenth + 1], list(curve.shares)) == (91, 1, ["load"])
    assert curve.shares["load"][[tenth, -1]] == pytest.approx([0.91, 1])
