import numpy as np
import pytest

from science.efficiency import Duty, SweepError, evaluate_sweep, net_head_m
from science.efficiency_monitoring import is_outlier, is_steady
from tests.support.efficiency import UNIT, found_change


@pytest.mark.parametrize("loss_points", [0.3, 0.0])
@pytest.mark.parametrize("step_s", [60, 600])
def test_a_loss_is_found_to_a_tenth_of_a_point_and_none_where_there_is_none(step_s, loss_points):
    for seed in range(5):
        change, uncertainty = found_change(seed, step_s, loss_points)
        assert change == pytest.approx(-loss_points, abs=0.1)
        assert (abs(change) > uncertainty) == bool(loss_points)


def test_head_efficiency_and_scaled_power_agree_with_a_hand_calculation():
    discharge, density = np.array([7.5]), np.array([1000.0])
    duty = Duty(np.array([32.0]), discharge, net_head_m(np.array([520.0]), discharge, density, 797), density)
    assert duty.head_m == pytest.approx(515.43, abs=0.005)
    assert duty.efficiency == pytest.approx(0.84382, abs=1e-5)
    assert duty.power_at_mw(509) == pytest.approx(31.403, abs=1e-3)


def test_a_lone_day_is_an_outlier_but_a_lasting_step_is_not():
    changes = np.array([0, 0, 0, 0, 0, 0.3, 0, 0, 0, 0, 0, 0] + [-0.3] * 6)
    assert np.flatnonzero(is_outlier(changes)).tolist() == [5]


def test_a_ramp_is_not_steady():
    seconds = np.arange(300.0)
    steady = is_steady(seconds, np.interp(seconds, [100, 200], [0.5, 0.8]))
    assert steady[:80].all()
    assert not steady[100:200].any()


def test_a_constant_load_is_no_test():
    duty = Duty(*(np.full(100, value) for value in (30.0, 7.0, 510.0, 1000.0)))
    with pytest.raises(SweepError, match="does not slide"):
        evaluate_sweep(duty, np.full(100, np.nan), **UNIT)
