import numpy as np
import pytest

from science.health import DAY_S, clock_drift, clock_offset, find_gaps, forecast_cleaning


def forecast(indices, cleaned_day=None):
    cleaned_s = None if cleaned_day is None else cleaned_day * DAY_S
    return forecast_cleaning(np.arange(len(indices)) * DAY_S, np.array(indices, float), cleaned_s)


@pytest.mark.parametrize(
    ("indices", "due_day"),
    [
        ([0, 0.1, 0.2, 0.3], 10),
        ([0.7, 0.8, 0.9, 0, 0.05, 0.1], 23),  # a cleaning that nobody recorded
        ([0, 0.1, 0.2, 0.3, 0.4, 3, 0.6, 0.7], 10),  # a bubble in one background
        ([0, np.nan, 0.2, 0.3], 10),
    ],
)
def test_the_next_cleaning_follows_the_rise_since_the_last(indices, due_day):
    assert forecast(indices).due_s / DAY_S == pytest.approx(due_day)


@pytest.mark.parametrize(
    ("indices", "cleaned_day", "outlook"),
    [
        ([], None, "too_few"),
        ([0.1, 0.2], None, "too_few"),
        ([0.8, 1, 1.2], 2.5, "too_few"),
        ([0.2, 0.21, 0.19, 0.2, 0.21, 0.2], None, "steady"),
        ([0.001, 0.002, 0.003], None, "steady"),
        ([1.2], None, "due"),
    ],
)
def test_no_date_is_given_without_grounds(indices, cleaned_day, outlook):
    found = forecast(indices, cleaned_day)
    assert (found.outlook, found.due_s) == (outlook, None)


def test_live_records_show_a_clock_gaining_two_seconds_a_day():
    runs = [day * DAY_S + np.arange(24) * 60.0 for day in range(10)]
    offsets = [clock_offset(times + 30 + 2 * day, times) for day, times in enumerate(runs)]
    assert offsets[-1].ahead_s == 48
    assert clock_drift(offsets) == pytest.approx((2, 2 / 9))


@pytest.mark.parametrize("seconds_apart", [0, 0.5])
def test_an_import_says_nothing_of_the_clock(seconds_apart):
    assert clock_offset(np.arange(24) * 60.0, 1e6 + np.arange(24) * seconds_apart) is None


def test_a_slower_pace_of_logging_is_no_gap():
    steps_s = np.array([600.0] * 15 + [7200] + [600] * 15 + [5] * 30)
    assert find_gaps(steps_s, 120, pace_may_change=True).tolist() == [15]
