"""Daily efficiency against a reference curve, after Felix (2017), section 3.6.2."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from science.arrays import Floats, Mask
from science.efficiency import STANDSTILL, Curve, Duty, is_no_spike

FEWEST_VALUES = 100
PRESENT_DAYS, FEWEST_PRESENT_DAYS = 7, 3
_WINDOW, _SHORTEST_WINDOW, _LONGEST_WINDOW_S = 30, 3, 1800
_SIGNIFICANT_T = 2.05  # 95 % for 30 values
_SLOW_PER_S = 0.002 / 60  # of the rated power: a tenth of the pace of a sliding-needle test
_WIDEST_SCATTER = 0.01  # of the rated power
_SMOOTHING_S = 150
_NEIGHBOURS, _OUTLIER_POINTS = 5, 0.1

Shortfall: TypeAlias = Literal[
    "stood", "few_readings", "no_discharge", "no_head", "no_density", "unsteady", "off_curve"
]


@dataclass(frozen=True)
class DayResult:
    value_count: int
    change_points: float | None = None
    efficiency: float | None = None
    shortfall: Shortfall | None = None


def is_steady(seconds: Floats, load: Floats) -> Mask:
    """Whether the power is steady around each value, by a regression. `load` is the share of the rated power."""
    if len(seconds) < _SHORTEST_WINDOW:
        return np.zeros(len(seconds), bool)
    # Thirty values from an archive would span hours, and transients die away in minutes.
    width = int(np.clip(_LONGEST_WINDOW_S // np.median(np.diff(seconds)), _SHORTEST_WINDOW, min(_WINDOW, len(load))))
    t, y = (sliding_window_view(values, width) for values in (seconds, load))
    t, y = t - t.mean(axis=1, keepdims=True), y - y.mean(axis=1, keepdims=True)
    tt, ty, yy = (np.einsum("ij,ij->i", a, b) for a, b in ((t, t), (t, y), (y, y)))
    slope, scatter = np.abs(ty / tt), np.sqrt(np.maximum(yy - ty**2 / tt, 0) / (width - 2))
    is_flat = (slope <= _SIGNIFICANT_T * scatter / np.sqrt(tt)) | (slope <= _SLOW_PER_S)
    centred = np.clip(np.arange(len(load)) - width // 2, 0, len(slope) - 1)
    return np.asarray((is_flat & (scatter <= _WIDEST_SCATTER))[centred])


def _smoothed(seconds: Floats, duty: Duty, usable: Mask) -> Duty:
    """The usable values, each averaged with its neighbours of the same unbroken run."""
    run, seconds = np.cumsum(~usable)[usable], seconds[usable]
    first = np.maximum(np.searchsorted(seconds, seconds - _SMOOTHING_S / 2), np.searchsorted(run, run))
    end = np.minimum(np.searchsorted(seconds, seconds + _SMOOTHING_S / 2, "right"), np.searchsorted(run, run, "right"))
    sums = (np.append(0, np.cumsum(column)) for column in duty[usable].columns)
    return Duty(*((each[end] - each[first]) / (end - first) for each in sums))


def evaluate_day(
    seconds: Floats, duty: Duty, reference: Curve, *, reference_head_m: float, rated_power_mw: float
) -> DayResult:
    """A day's mean efficiency and its change from the reference curve, or the reason why the day has none."""
    load = duty.power_mw / rated_power_mw
    usable = load > STANDSTILL
    if not usable.any() and np.isfinite(load).sum() >= FEWEST_VALUES:
        return DayResult(0, shortfall="stood")
    conditions: dict[Shortfall, Mask] = {
        "few_readings": usable,
        "no_discharge": duty.discharge_m3_s > 0,
        "no_density": np.isfinite(duty.density_kg_m3),
        "no_head": np.isfinite(duty.head_m),
        "unsteady": is_steady(seconds, load),
        "off_curve": np.isfinite(reference(duty.power_at_mw(reference_head_m))),
    }
    for shortfall, holds in conditions.items():
        usable = usable & holds
        if usable.sum() < FEWEST_VALUES:
            return DayResult(int(usable.sum()), shortfall=shortfall)
    smooth = _smoothed(seconds, duty, usable)
    power_mw = smooth.power_at_mw(reference_head_m).clip(reference.low, reference.high)
    change = smooth.efficiency - reference(power_mw)
    kept = is_no_spike(change)
    if kept.sum() < FEWEST_VALUES:
        return DayResult(int(kept.sum()), shortfall="unsteady")
    return DayResult(int(kept.sum()), float(100 * change[kept].mean()), float(smooth.efficiency[kept].mean()))


def is_outlier(change_points: Floats) -> Mask:
    """Whether each value is far from the five before and the five after. A lasting step and both ends are kept."""
    outlier = np.zeros(len(change_points), bool)
    inner, totals = np.arange(1, len(change_points) - 1), np.append(0, np.cumsum(change_points))
    sides = (np.maximum(inner - _NEIGHBOURS, 0), inner), (inner + 1, np.minimum(inner + 1 + _NEIGHBOURS, len(outlier)))
    means = [(totals[stop] - totals[start]) / (stop - start) for start, stop in sides]
    outlier[inner] = (np.abs(change_points[inner] - means) > _OUTLIER_POINTS).all(axis=0)
    return outlier


def present_change_points(recent_points: Floats, reference: Curve, drift_points: float) -> tuple[float, float]:
    """The mean of three days or more, and its 95 % uncertainty from their scatter, the reference and the meters."""
    from scipy.special import stdtrit  # loaded late, because it would slow the start of every command

    count = len(recent_points)
    of_days = stdtrit(count - 1, 0.975) * recent_points.std(ddof=1) / np.sqrt(count)
    uncertainty = np.linalg.norm([of_days, 2 * 100 * reference.standard_error, drift_points])
    return float(recent_points.mean()), float(uncertainty)


def lost_share(change_points: float, efficiency: float) -> float:
    """The energy lost to a change in efficiency, as a share of the energy that was produced."""
    return -change_points / 100 / efficiency
