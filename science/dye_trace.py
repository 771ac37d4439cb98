"""Finding the parts of a fluorometer's trace. Times are in seconds, rising; readings are in any one unit."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from science.arrays import Floats, Mask

Window: TypeAlias = tuple[float, float]

FEWEST_IN_WINDOW = 3
_SPIKE_SIGMAS = 4.5
_MIN_SPIKE = 0.04  # of the dye's signal; anything less may be poor mixing, which must stay in sight
_SHORTEST_PLATEAU = 0.25  # of the pulse's width
_FLAT, _NEARLY_FLAT = 0.003, 0.01  # bend or slope across a plateau, as a share of its level


class TraceError(ValueError):
    """The trace gives no discharge; the message says why."""


@dataclass(frozen=True)
class Pulse:
    height: float
    half_s: Window  # above half its height
    before_s: Window | None  # clean water ahead of it
    tail_from_s: float | None  # None if the trace ends before the pulse has fallen
    alone_s: Window  # the part of the trace that no other pulse reaches


@dataclass(frozen=True)
class Tail:
    """The last of the dye, dying away exponentially."""

    start_s: float
    height: float
    decay_s: float

    def at(self, seconds: Floats | float) -> Floats:
        """The tail's reading above the background at each time."""
        return np.asarray(self.height * np.exp(-np.maximum(seconds - self.start_s, 0) / self.decay_s))

    def area_after(self, second: float) -> float:
        """The integral of the tail from that time on."""
        return float(self.at(second)) * self.decay_s


def within(seconds: Floats, window: Window) -> Mask:
    """Whether each time lies in the window, its ends included."""
    return (seconds >= window[0]) & (seconds <= window[1])


def noise_of(readings: Floats) -> float:
    """The standard deviation of white noise, from second differences, which neither slopes nor spikes disturb."""
    return float(np.median(np.abs(np.diff(readings, 2)))) * 0.605 if len(readings) > 2 else 0.0


def _centred_median(seconds: Floats, values: Floats, span_s: float, fewest: int = 5) -> Floats:
    from scipy.ndimage import median_filter  # loaded late, because it would slow the start of every command

    count = int(min(max(span_s / float(np.median(np.diff(seconds))), fewest), len(values) / 2)) | 1
    return np.asarray(median_filter(values, count, mode="mirror"))


def is_sound(seconds: Floats, readings: Floats, injection_s: float) -> Mask:
    """False for bubbles' spikes (Hampel's test), and for the zeros that some loggers write during a dropout."""
    sound = np.ones(len(readings), bool)
    positive = readings[readings > 0]
    if np.median(readings[:9]) > 5 * noise_of(readings[:30]) and len(positive) > 0.7 * len(readings):
        sound = (readings > 0) | (np.quantile(positive, 0.03) < 5 * noise_of(positive))
    seconds, readings = seconds[sound], readings[sound]
    smooth = _centred_median(seconds, readings, injection_s / 6)
    steps = np.abs(np.diff(readings, prepend=readings[1]))
    sigma = 1.05 * _centred_median(seconds, steps, injection_s / 6, fewest=21)
    resolution = np.min(steps[steps > 0], initial=0.01 * np.ptp(smooth))
    least = np.maximum(_MIN_SPIKE * (smooth - smooth.min()), 1.5 * resolution)
    sound[sound] = np.abs(readings - smooth) <= np.maximum(_SPIKE_SIGMAS * sigma, least)
    return sound


def _runs(is_high: Mask, seconds: Floats, injection_s: float) -> list[tuple[int, int]]:
    """First and last indexes. A pulse lasts as long as the injection, so a dip within that time does not end it."""
    edges = np.flatnonzero(np.diff(is_high, prepend=False, append=False))
    runs: list[tuple[int, int]] = []
    for first, last in zip(edges[::2], edges[1::2] - 1, strict=True):
        if runs and seconds[first] - seconds[runs[-1][0]] < injection_s:
            first = runs.pop()[0]
        runs.append((int(first), int(last)))
    return runs


def find_pulse(seconds: Floats, readings: Floats, injection_s: float) -> Pulse:
    """Find the longest passage of dye and the clean water around it, or raise TraceError."""
    smooth = _centred_median(seconds, readings, injection_s / 6)
    top = _centred_median(seconds, readings, injection_s / 2).max()
    first_level, last_level = np.median(smooth[:5]), np.median(smooth[-5:])
    starts_in_dye = first_level - last_level > 0.3 * (top - last_level)
    base = last_level if starts_in_dye else first_level
    height = float(top - base)
    if height <= max(5 * noise_of(readings), 1e-6 * abs(float(base))):
        raise TraceError("no dye can be seen above the background; check the column")
    share = (smooth - base) / height
    runs = _runs(share > 0.5, seconds, injection_s)
    up, down = max(runs, key=lambda run: seconds[run[1]] - seconds[run[0]])
    width_s = seconds[down] - seconds[up]
    others = [run for run in runs if seconds[run[1]] - seconds[run[0]] > 0.4 * width_s]
    start_s = max(((seconds[last] + 2 * seconds[up]) / 3 for _, last in others if last < up), default=seconds[0])
    end_s = min(((seconds[down] + 2 * seconds[first]) / 3 for first, _ in others if first > down), default=seconds[-1])

    before_s = None
    low = np.flatnonzero((share < 0.1) & within(seconds, (start_s, seconds[up])))
    if len(low) and not starts_in_dye:
        foot_s = seconds[low[-1]]
        rise_s, lead_s = seconds[up] - foot_s, foot_s - start_s
        window = (float(start_s), float(max(foot_s - 2 * rise_s, start_s + lead_s / 3)))
        clean = share[within(seconds, window)]
        if len(clean) >= FEWEST_IN_WINDOW and (lead_s > rise_s or np.ptp(clean) < 0.01):
            before_s = window

    tail_from_s = None
    floor = max(float(share[down:].min()), 0)
    fallen = np.flatnonzero((share < floor + 0.1) & within(seconds, (seconds[down], end_s)))
    if floor < 0.25 and len(fallen):
        # As long again as the fall took, so that the slowest part of the tail is what remains.
        later_s = 2 * seconds[fallen[0]] - seconds[down]
        if floor < 0.03:
            later_s = min(later_s, (seconds[fallen[0]] + end_s) / 2)
        if within(seconds, (later_s, end_s)).sum() >= 2 * FEWEST_IN_WINDOW:
            tail_from_s = float(later_s)
    half_s = (float(seconds[up]), float(seconds[down]))
    return Pulse(height, half_s, before_s, tail_from_s, (float(start_s), float(end_s)))


def _variance_of_means(residuals: Floats) -> float:
    """The variance to divide by a count, raised for noise that carries over from one reading to the next."""
    variance = float(np.mean(residuals**2))
    autocorrelation = float(np.clip(np.mean(residuals[1:] * residuals[:-1]) / variance, 0, 0.95)) if variance else 0
    return variance * (1 + autocorrelation) / (1 - autocorrelation)


def fit_tail(seconds: Floats, readings: Floats, before_s: Window | None, tail_s: Window) -> Tail:
    """Fit the dye's tail. Drift is one straight line through the water before and after, while a tail is curved."""
    is_tail = within(seconds, tail_s)
    used = is_tail | within(seconds, before_s) if before_s else is_tail
    elapsed_s, values, length_s = seconds[used] - tail_s[0], readings[used], tail_s[1] - tail_s[0]
    line = [np.ones(len(values)), *([elapsed_s / length_s] if before_s else [])]

    def fitted(*columns: Floats) -> tuple[float, Floats]:
        design = np.column_stack(columns)
        factors = np.linalg.lstsq(design, values)[0]
        return float(factors[-1]), values - design @ factors

    fits = [
        (float(decay_s), *fitted(*line, Tail(0, 1, decay_s).at(elapsed_s) * is_tail[used]))
        for decay_s in np.geomspace(0.01, 3, 50) * length_s
    ]
    decay_s, height, residuals = min(fits, key=lambda fit: float(fit[2] @ fit[2]))
    gain = np.sum(fitted(*line)[1] ** 2) - residuals @ residuals
    is_real = height > 0 and gain > 12 * _variance_of_means(residuals)
    return Tail(tail_s[0], height, decay_s) if is_real else Tail(tail_s[0], 0, 0.01 * length_s)


def _trend(seconds: Floats, values: Floats, degree: int) -> Floats:
    powers = np.vander((seconds - seconds[0]) / (seconds[-1] - seconds[0]) - 0.5, degree + 1)
    return np.asarray(powers @ np.linalg.solve(powers.T @ powers, powers.T @ values))


def top_residuals(seconds: Floats, dye: Floats, half_s: Window) -> Floats:
    """The scatter about a smooth curve through the middle of the pulse, as a share of its level."""
    margin_s = 0.2 * (half_s[1] - half_s[0])
    middle = within(seconds, (half_s[0] + margin_s, half_s[1] - margin_s))
    if middle.sum() < 8:
        return np.zeros(2)
    return np.asarray((dye[middle] - _trend(seconds[middle], dye[middle], 4)) / np.mean(dye[middle]))


def find_plateau(seconds: Floats, dye: Floats, half_s: Window, injection_s: float) -> Window | None:
    """The longest stretch that neither slopes nor bends by more than its noise explains, or None for a round crest."""
    variance = _variance_of_means(top_residuals(seconds, dye, half_s))
    on_top = within(seconds, half_s)
    seconds, dye, width_s = seconds[on_top], dye[on_top], half_s[1] - half_s[0]
    # A trace cut off early has seen less of the pulse than there was.
    shortest_s = _SHORTEST_PLATEAU * max(width_s, injection_s)
    if width_s <= shortest_s:
        return None

    def excess(window: Window) -> float:
        inside = within(seconds, window)
        if inside.sum() < 5 or np.ptp(seconds[inside]) < 0.7 * (window[1] - window[0]):
            return np.inf
        trend = _trend(seconds[inside], dye[inside], 2)
        return float(np.ptp(trend) / abs(np.mean(trend)) - min(4 * np.sqrt(variance / inside.sum()), 0.01))

    for length_s in np.linspace(width_s, shortest_s, 16):
        starts_s = np.linspace(half_s[0], half_s[1] - length_s, 20)
        least, start_s = min((excess((start, start + length_s)), start) for start in starts_s)
        if least <= _FLAT and length_s > shortest_s:
            # Its ends may just touch the rise and the fall.
            return float(start_s + 0.1 * length_s), float(start_s + 0.95 * length_s)
    return (float(start_s), float(start_s + shortest_s)) if least <= _NEARLY_FLAT else None
