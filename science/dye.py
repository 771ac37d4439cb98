"""Discharge by constant injection of a dye, modelled on IEC 60041 as Fumagalli et al. apply it."""

from dataclasses import dataclass

import numpy as np

from science.arrays import Floats, Mask
from science.dye_trace import (
    FEWEST_IN_WINDOW,
    Pulse,
    Tail,
    TraceError,
    Window,
    find_plateau,
    find_pulse,
    fit_tail,
    is_sound,
    top_residuals,
    within,
)
from science.dye_uncertainty import Budget, uncertainty_budget

QUENCHING_PER_C = 0.026  # Rhodamine WT
_MIN_READINGS = 15
_STEADY_PERCENT = 1.0
_AGREEING_PERCENT = 2.0
_MAX_UNSEEN = 0.01  # of the dye, after the trace's end
_MAX_GUESSED = 0.03  # of the dye, at worst, in gaps


@dataclass(frozen=True)
class Injection:
    rate_ml_min: float
    duration_s: float
    dilution: float  # of the standard, from the injected solution
    standard: float  # its reading, background included
    standard_c: float | None = None


@dataclass(frozen=True)
class Trace:
    seconds: Floats  # rising
    readings: Floats
    temperatures_c: Floats | None = None


@dataclass(frozen=True)
class Windows:
    before_s: Window | None = None
    plateau_s: Window | None = None
    after_s: Window | None = None


@dataclass(frozen=True)
class Evaluation:
    plateau_m3_s: float | None
    integral_m3_s: float | None
    discharge_m3_s: float
    uncertainty_percent: float
    disagreement_percent: float | None  # plateau less integral
    plateau_scatter_percent: float | None
    is_plateau_steady: bool | None
    background_before: float | None
    background_after: float | None
    windows: Windows
    passage_s: Window  # while the dye was above half its height
    budget: Budget
    warnings: list[str]


def _inside(seconds: Floats, window: Window, name: str) -> Mask:
    if (inside := within(seconds, window)).sum() < FEWEST_IN_WINDOW:
        raise TraceError(f"the {name}, {window[0]:g} to {window[1]:g} s, holds fewer than {FEWEST_IN_WINDOW} readings")
    return inside


def _rounded(window: Window | None) -> Window | None:
    """Widen the window to tenths of a second, so that a person can type it back in."""
    return window and (float(np.floor(window[0] * 10) / 10), float(np.ceil(window[1] * 10) / 10))


def _check(chosen: Windows, pulse: Pulse) -> None:
    up_s, down_s = pulse.half_s
    if chosen.before_s and chosen.before_s[1] >= up_s:
        raise TraceError(f"the background before must end before the dye arrives, at about {up_s:.0f} s")
    if chosen.after_s and chosen.after_s[0] <= down_s:
        raise TraceError(f"the background after must start after the dye has passed, at about {down_s:.0f} s")
    if chosen.plateau_s and not (up_s <= chosen.plateau_s[0] and chosen.plateau_s[1] <= down_s + 0.1):
        raise TraceError(f"the plateau must lie within the dye's passage, {up_s:.0f} to {down_s:.0f} s")


def _find_after(
    seconds: Floats, readings: Floats, pulse: Pulse, before_s: Window | None
) -> tuple[Window | None, Tail | None]:
    if pulse.tail_from_s is None:
        return None, None
    start_s, end_s = pulse.tail_from_s, pulse.alone_s[1]
    tail = fit_tail(seconds, readings, before_s, (start_s, end_s))
    area = pulse.height * (pulse.half_s[1] - pulse.half_s[0])
    if tail.area_after(end_s) > _MAX_UNSEEN * area or tail.at(end_s) > 0.02 * pulse.height:
        return None, None
    times_s = seconds[within(seconds, (start_s, end_s))]
    latest = len(times_s) - max(len(times_s) // 4, FEWEST_IN_WINDOW)
    gone = int(np.sum(tail.at(times_s) > 2e-4 * pulse.height))
    return _rounded((times_s[min(max(gone, len(times_s) // 4), latest)], end_s)), tail


def _warming(trace: Trace, sound: Mask, standard_c: float | None, warnings: list[str]) -> Floats | float:
    """The factor that brings the dye's signal to the standard's temperature."""
    if trace.temperatures_c is None:
        if standard_c is not None:
            raise TraceError("the standard's temperature is of no use without the water's; name its column too")
        return 1.0
    known = (trace.temperatures_c > -2) & (trace.temperatures_c < 50)
    if known.sum() < 0.05 * len(known):
        raise TraceError("the temperature column does not hold water temperatures in °C")
    water_c = np.interp(trace.seconds[sound], trace.seconds[known], trace.temperatures_c[known])
    if standard_c is None:
        standard_c = float(np.median(water_c[:9]))
        warnings.append(f"The standard is taken to have been at the water's first temperature, {standard_c:.1f} °C.")
    return np.asarray(np.exp(QUENCHING_PER_C * (water_c - standard_c)))


def _area(seconds: Floats, dye: Floats, span_s: Window, warnings: list[str]) -> float | None:
    """Gaps are bridged by straight lines, which is safe on a level and a guess on a flank."""
    first, last = np.searchsorted(seconds, span_s)
    around = slice(max(first - 1, 0), last + 1)
    seconds, dye = seconds[around], dye[around]
    area, steps_s = float(np.trapezoid(dye, seconds)), np.diff(seconds)
    if area <= 0:
        raise TraceError("no dye can be seen above the background; check the windows")
    is_gap = steps_s > 4 * np.median(steps_s)
    guessed = float(np.linalg.norm((steps_s * np.diff(dye))[is_gap])) / 2 / area
    if guessed > _MAX_GUESSED or steps_s.max() * dye.max() > 0.6 * area:
        warnings.append("A gap in the trace hides too much of the dye, so there is no integral.")
        return None
    if guessed > _MAX_UNSEEN:
        warnings.append(f"Gaps on the rise or the fall may make the integral wrong by up to {100 * guessed:.1f} %.")
    return area


def _combine(
    plateau: float | None, integral: float | None, scatter_percent: float, warnings: list[str]
) -> tuple[float, float | None, Budget]:
    """The discharge, the disagreement and the budget."""
    is_steady = scatter_percent < _STEADY_PERCENT
    if plateau and not is_steady:
        warnings.append(
            f"The plateau scatters by {scatter_percent:.2f} %, over the 1 % allowed: poor mixing or an unsteady flow."
            + (" Only the integral is used." if integral else " Repeat the test.")
        )
    if not (plateau and integral):
        if not (alone := plateau or integral):
            raise TraceError("the trace has neither a plateau nor a whole passage of dye; inject and record for longer")
        return alone, None, uncertainty_budget(scatter_percent)
    mean = (plateau + integral) / 2
    disagreement, unexplained = 100 * (plateau - integral) / mean, 0.0
    if abs(disagreement) > _AGREEING_PERCENT:
        unexplained = abs(disagreement) / 2
        warnings.append(
            f"The methods disagree by {abs(disagreement):.1f} %, a sign of recirculation or of a wrong injection time."
        )
    return mean if is_steady else integral, disagreement, uncertainty_budget(scatter_percent, unexplained)


def evaluate(trace: Trace, injection: Injection, chosen: Windows | None = None) -> Evaluation:
    """Plateau: Q = q R (F_T − F₀) / (F_p − F₀). Integral: Q = q T R (F_T − F₀) / ∫(F − F₀) dt.

    Dye is injected at the rate q for the time T. F_T is the reading of that dye diluted R times, F₀ the background and
    F_p the plateau, all in one unit. A plateau is trusted if it scatters by under 1 %. Source: Fumagalli et al.
    Windows that are not chosen are found. Raises TraceError if neither method applies.
    """
    chosen, warnings = chosen or Windows(), list[str]()
    if len(trace.seconds) < _MIN_READINGS:
        raise TraceError(f"a trace needs at least {_MIN_READINGS} readings, and this has {len(trace.seconds)}")
    sound = is_sound(trace.seconds, trace.readings, injection.duration_s)
    seconds, readings = trace.seconds[sound], trace.readings[sound]
    if np.mean(~sound) > 0.02:
        warnings.append(f"{np.sum(~sound)} of {len(sound)} readings were left out as spikes or dropouts.")
    pulse = find_pulse(seconds, readings, injection.duration_s)
    _check(chosen, pulse)
    # Mixing can only draw a passage out. A passage that ends this soon has its times in the wrong unit.
    if pulse.tail_from_s is not None and (passage_s := np.ptp(pulse.half_s)) < injection.duration_s / 10:
        raise TraceError(
            f"the dye passes in {passage_s:.3g} s, but was injected for {injection.duration_s:g} s; "
            "if the times are minutes, say so in their column's header"
        )
    if pulse.alone_s != (seconds[0], seconds[-1]):
        warnings.append(f"The trace holds several pulses; the one from {pulse.half_s[0]:.0f} s is used.")
    if np.mean(readings[within(seconds, pulse.half_s)] == readings.max()) > 0.5 and np.std(readings[:9]) > 0:
        warnings.append(
            "The top of the trace is perfectly flat: if the fluorometer was saturated, the result is too high."
        )

    before_s = chosen.before_s or _rounded(pulse.before_s)
    found_s, tail = _find_after(seconds, readings, pulse, before_s)
    after_s = chosen.after_s or found_s
    before, after, anchors = None, None, []
    if before_s:
        inside = _inside(seconds, before_s, "background before")
        before = float(np.mean(readings[inside]))
        anchors.append((np.mean(seconds[inside]), before))
    else:
        warnings.append("The trace starts too late to show the background, so there is no integral.")
    if after_s:
        inside = _inside(seconds, after_s, "background after")
        after = float(np.mean(readings[inside] - (tail.at(seconds[inside]) if tail else 0)))
        anchors.append((np.mean(seconds[inside]), after))
        if not found_s:
            warnings.append("The tail seems cut off, so the background after it may still contain dye.")
    else:
        warnings.append("The tail is cut off, so there is no integral, and no correction for background drift.")
    if not anchors:
        raise TraceError("the trace shows no background, before the dye or after it; record for longer")
    times_s, levels = np.array(anchors).T
    if injection.standard <= levels[0]:
        raise TraceError(
            f"the standard's reading, {injection.standard:g}, must be above the background, {levels[0]:.4g}"
        )
    if np.ptp(levels) > 0.05 * pulse.height:
        warnings.append(f"The background moved by {100 * np.ptp(levels) / pulse.height:.0f} % of the dye's signal.")
    dye = (readings - np.interp(seconds, times_s, levels)) * _warming(trace, sound, injection.standard_c, warnings)
    flux = injection.rate_ml_min / 60e6 * injection.dilution * float(injection.standard - levels[0])

    plateau, integral = None, None
    if plateau_s := chosen.plateau_s or _rounded(find_plateau(seconds, dye, pulse.half_s, injection.duration_s)):
        level = dye[_inside(seconds, plateau_s, "plateau")]
        if np.mean(level) <= 0:
            raise TraceError("the plateau is not above the background; check the windows")
        plateau, scatter = flux / float(np.mean(level)), float(100 * np.std(level, ddof=1) / np.mean(level))
    else:
        # Scatter is measured from one reading to the next, so that the crest's own shape does not count.
        scatter = float(100 * np.std(np.diff(top_residuals(seconds, dye, pulse.half_s))) / np.sqrt(2))
        warnings.append("The trace has no plateau, so only the integral is used, with no check for recirculation.")
    if before_s and after_s and (area := _area(seconds, dye, (before_s[1], after_s[0]), warnings)):
        integral = flux * injection.duration_s / (area + (tail.area_after(after_s[0]) if tail else 0))
    discharge, disagreement, budget = _combine(plateau, integral, scatter, warnings)
    return Evaluation(
        plateau_m3_s=plateau,
        integral_m3_s=integral,
        discharge_m3_s=discharge,
        uncertainty_percent=budget.total_percent,
        disagreement_percent=disagreement,
        plateau_scatter_percent=scatter if plateau else None,
        is_plateau_steady=scatter < _STEADY_PERCENT if plateau else None,
        background_before=before,
        background_after=after,
        windows=Windows(before_s, plateau_s, after_s),
        passage_s=pulse.half_s,
        budget=budget,
        warnings=warnings,
    )
