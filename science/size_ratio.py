"""Grain size from the ratio of two sensors that respond differently to it, after Felix (2017), section 3.4.5.2.

A turbidity probe sees less of a coarser sediment, and a density meter sees all of it. So the ratio of their
concentrations follows `a · d50^−b`, which is fitted while a laser measures d50.
"""

from dataclasses import dataclass

import numpy as np

from science.arrays import Floats
from science.holding import LONGEST_HOLD_S, held_index

MIN_POINTS = 24
AGES_S = (600.0, 1800.0, 3600.0, 10_800.0, 21_600.0, 43_200.0)  # of held sizes, at which the fit is compared
_FOLDS = 4
_MIN_COMPARED = 10
_MARGIN = 0.9  # the fit wins only with an error that is clearly smaller
_BEYOND_SEEN = 1.5  # how far an estimate may lie outside the sizes that it was fitted to


@dataclass(frozen=True)
class SizeRatioFit:
    """Errors are mean absolute differences of ln d50, so 0.1 is about 10 %."""

    a: float
    b: float
    d50_range_um: tuple[float, float]
    error: float  # on points that were left out of the fit
    better_after_s: float  # the age from which held sizes are worse than the fit
    held_error: float  # of held sizes of that age

    def d50_um(self, ratio: Floats) -> Floats:
        """The median size for each ratio of the two concentrations."""
        lowest, highest = self.d50_range_um
        log_d50 = (np.log(self.a) - np.log(ratio)) / self.b
        return np.asarray(np.exp(np.clip(log_d50, np.log(lowest / _BEYOND_SEEN), np.log(highest * _BEYOND_SEEN))))


def _line(x: Floats, y: Floats) -> tuple[float, float]:
    spread = float(np.var(x))
    slope = float(np.mean((x - x.mean()) * (y - y.mean()))) / spread if spread > 1e-12 else 0.0
    return slope, float(y.mean() - slope * x.mean())


def _errors_left_out(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The errors of the line, and of the mean alone. Whole stretches are left out, since neighbours are alike."""
    of_line, of_mean = np.empty(len(x)), np.empty(len(x))
    for rows in np.array_split(np.arange(len(x)), _FOLDS):
        slope, intercept = _line(np.delete(x, rows), np.delete(y, rows))
        of_line[rows], of_mean[rows] = slope * x[rows] + intercept - y[rows], np.delete(y, rows).mean() - y[rows]
    return np.abs(of_line), np.abs(of_mean)


def fit_size_ratio(seconds: Floats, d50_um: Floats, ratio: Floats) -> SizeRatioFit | None:
    """Fit to points in time order. Returns None if they are too few, or if the ratio says nothing of the size."""
    if len(seconds) < MIN_POINTS:
        return None
    x, y = np.log(ratio), np.log(d50_um)
    (slope, intercept), (errors, errors_of_mean) = _line(x, y), _errors_left_out(x, y)
    if abs(slope) < 0.05 or not errors.mean() < _MARGIN * errors_of_mean.mean():
        return None
    better_after_s, held_error = LONGEST_HOLD_S, float(errors_of_mean.mean())
    for age_s in reversed(AGES_S):
        held = held_index(seconds, max(age_s / 2, AGES_S[0]), seconds - age_s)
        if (compared := held >= 0).sum() < _MIN_COMPARED:
            continue
        error_of_holding = float(np.abs(y[held] - y)[compared].mean())
        if not errors[compared].mean() < _MARGIN * error_of_holding:
            break
        better_after_s, held_error = age_s, error_of_holding
    seen_um = float(d50_um.min()), float(d50_um.max())
    return SizeRatioFit(
        float(np.exp(-intercept / slope)), -1 / slope, seen_um, float(errors.mean()), better_after_s, held_error
    )


def with_sizes_scaled(volumes: Floats, edges_um: Floats, factors: Floats) -> Floats:
    """Each distribution with all its sizes multiplied by a factor. What passes an end stays in the last class."""
    finer = np.pad(np.cumsum(volumes, axis=1), ((0, 0), (1, 0)))
    places = np.interp(np.log(edges_um / factors[:, None]), np.log(edges_um), np.arange(len(edges_um)))
    places[:, 0], places[:, -1] = 0, len(edges_um) - 1
    below = np.minimum(places.astype(int), len(edges_um) - 2)
    moved = np.take_along_axis(finer, below, 1) + (places - below) * np.take_along_axis(volumes, below, 1)
    return np.asarray(np.maximum(np.diff(moved, axis=1), 0))
