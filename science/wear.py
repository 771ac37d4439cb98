"""Depth from a dose, its constants from inspections, and the time until it is too deep."""

import math
from dataclasses import dataclass

import numpy as np

from science.arrays import Floats

# Felix (2017), table 8-4: on one 650 mm bucket.
EFFICIENCY_POINTS_PER_MM_WIDTH = 0.3
REFERENCE_BUCKET_WIDTH_MM = 650.0

_MIN_FOR_THRESHOLD, _MIN_WORN, _MIN_DOSE_RATIO = 4, 3, 1.3
_THRESHOLD_STEPS = 2000


@dataclass(frozen=True)
class Law:
    """depth = slope · max(0, dose − threshold): Felix (2017), eq. 8-3. Sulzer's and IEC's laws have no threshold."""

    slope: float
    threshold: float = 0.0

    def depth_mm(self, dose: Floats | float, ground_off: Floats | float = 0.0) -> Floats:
        """The depth at a dose. `ground_off` is the dose at the last grinding, which restores shape but no coating."""
        return np.asarray(self.slope * np.maximum(0.0, dose - np.maximum(self.threshold, ground_off)))

    def dose_left(self, depth_mm: float, dose: float, ground_off: float = 0.0) -> float:
        """The further dose that it takes to reach a depth; negative if that depth is already exceeded."""
        return depth_mm / self.slope + max(self.threshold, ground_off) - dose


def efficiency_points_per_mm(bucket_width_mm: float) -> float:
    """The efficiency lost for each mm of splitter width. It goes with the splitter's share of the bucket's inner width.
    A rough guide from one plant. Source: Felix (2017), table 8-4 and section 10.2.3."""
    return EFFICIENCY_POINTS_PER_MM_WIDTH * REFERENCE_BUCKET_WIDTH_MM / bucket_width_mm


def fit_slope(dose: Floats, ground_off: Floats, measured_mm: Floats, threshold: float) -> Law | None:
    """Fit the slope by least squares. None if no point is both past the threshold and worn."""
    excess = Law(1.0, threshold).depth_mm(dose, ground_off)
    product = float(excess @ measured_mm)
    return Law(product / float(excess @ excess), threshold) if product > 0 else None


def fit_slope_and_threshold(dose: Floats, ground_off: Floats, measured_mm: Floats) -> Law | None:
    """Fit both constants by least squares. None unless enough worn points lie far enough apart to separate them."""
    # Depth since a grinding says nothing of the threshold once that is passed.
    telling = dose[(measured_mm > 0) & (ground_off == 0) & (dose > 0)]
    if len(dose) < _MIN_FOR_THRESHOLD or len(telling) < _MIN_WORN:
        return None
    if telling.max() < _MIN_DOSE_RATIO * telling.min():
        return None
    thresholds = np.linspace(0, np.sort(telling)[-2], _THRESHOLD_STEPS, endpoint=False)
    excess = Law(1.0).depth_mm(dose, np.maximum(thresholds[:, None], ground_off))
    explained = (excess @ measured_mm) ** 2 / (excess**2).sum(axis=1)
    return fit_slope(dose, ground_off, measured_mm, float(thresholds[np.argmax(explained)]))


def days_until(dose_left: float, daily_doses: Floats) -> float:
    """The days until the dose is reached, if the daily doses repeat for ever in their order."""
    if dose_left <= 0:
        return 0.0
    totals = np.cumsum(daily_doses)
    if totals[-1] <= 0:
        return math.inf
    cycles = math.ceil(dose_left / totals[-1]) - 1
    day = min(int(np.searchsorted(totals, dose_left - cycles * totals[-1])), len(totals) - 1)
    return float(cycles * len(totals) + day + 1)
