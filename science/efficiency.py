"""Index efficiency and the sliding-needle test, after Felix (2017), section 3.6.1."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.polynomial import Polynomial

from science.arrays import Floats, Integers, Mask
from science.constants import GRAVITY_M_S2
from science.sensors import tanaka_water_density_kg_m3

STANDSTILL = 0.02  # of the rated power
FEWEST_TEST_READINGS = 20
_LOWEST_LOAD = 0.15  # below it the curve is too steep for a polynomial
_NARROWEST_SWEEP = 0.2  # of the rated power
_WIDEST_HOLE = 0.25  # of the sweep
_PLAUSIBLE = (0.4, 1.1)  # an index efficiency may pass 1, by its meters' bias
_EFFICIENCY_DEGREE, _NEEDLE_DEGREE = 4, 3
_SPIKE_SIGMAS, _SIGMA_PER_MAD = 5, 1.4826


class SweepError(ValueError):
    pass


def mixture_density_kg_m3(ssc_mg_l: Floats, temperature_c: Floats, grains_kg_m3: float) -> Floats:
    """ρ_w(T) + SSC (1 − ρ_w / ρ_s), for 0 to 40 °C: Felix (2017), eq. 3-3, solved for the mixture's density."""
    water_kg_m3 = tanaka_water_density_kg_m3(temperature_c)
    return water_kg_m3 + ssc_mg_l / 1000 * (1 - water_kg_m3 / grains_kg_m3)


def net_head_m(gross_head_m: Floats, penstock_m3_s: Floats, density_kg_m3: Floats, loss_kg_m7: float) -> Floats:
    """H − C Q² / (ρ g), in steady flow; NaN where no head is left. Source: Felix (2017), eqs. 3-6 and 3-7."""
    head_m = gross_head_m - loss_kg_m7 * penstock_m3_s**2 / (density_kg_m3 * GRAVITY_M_S2)
    return np.where(head_m > 0, head_m, np.nan)


@dataclass(frozen=True)
class Duty:
    """What a unit takes in and gives out at a series of times. Unknown is NaN."""

    power_mw: Floats
    discharge_m3_s: Floats
    head_m: Floats
    density_kg_m3: Floats

    def __getitem__(self, rows: Mask | Integers | slice) -> "Duty":
        return Duty(*(column[rows] for column in self.columns))

    @property
    def columns(self) -> list[Floats]:
        """The four arrays, in the order of the fields."""
        return [getattr(self, each.name) for each in fields(self)]

    @property
    def efficiency(self) -> Floats:
        """η = P / (ρ g H Q), as a share of 1; NaN where no water flows. Source: Felix (2017), eq. 2-32."""
        flowing_m3_s = np.where(self.discharge_m3_s > 0, self.discharge_m3_s, np.nan)
        return np.asarray(self.power_mw * 1e6 / (self.density_kg_m3 * GRAVITY_M_S2 * self.head_m * flowing_m3_s))

    def power_at_mw(self, reference_head_m: float) -> Floats:
        """P (H_ref / H)^1.5: the power at the reference head. Source: Felix (2017), eq. 3-8."""
        return self.power_mw * (reference_head_m / self.head_m) ** 1.5

    def discharge_at_m3_s(self, reference_head_m: float) -> Floats:
        """Q (H_ref / H)^0.5: the discharge at the reference head."""
        return self.discharge_m3_s * (reference_head_m / self.head_m) ** 0.5


@dataclass(frozen=True)
class Curve:
    low: float
    high: float
    coefficients: tuple[float, ...]  # of a polynomial over -1 to 1
    scatter: float
    count: int

    def __call__(self, x: Floats) -> Floats:
        """The curve's value, or NaN outside the range that was measured."""
        within = np.where((x >= self.low) & (x <= self.high), x, np.nan)
        return np.asarray(Polynomial(self.coefficients, domain=(self.low, self.high))(within), float)

    @property
    def standard_error(self) -> float:
        """The standard error of the curve at a typical point."""
        return float(self.scatter * np.sqrt(len(self.coefficients) / self.count))

    def mean(self, low: float, high: float) -> float | None:
        """The mean of the curve from `low` to `high`, or None if part of that range was not measured."""
        mean = float(self(np.linspace(low, high, 201)).mean())
        return mean if np.isfinite(mean) else None


@dataclass(frozen=True)
class Sweep:
    """An evaluated test, at the reference head. The arrays are the points that were fitted."""

    efficiency_curve: Curve
    needle_curve: Curve | None
    power_mw: Floats
    efficiency: Floats
    needle_percent: Floats
    discharge_m3_s: Floats


def is_no_spike(residuals: Floats) -> Mask:
    """Whether each residual lies within five robust standard deviations of the median."""
    distance = np.abs(residuals - np.median(residuals))
    return np.asarray(distance <= max(_SPIKE_SIGMAS * _SIGMA_PER_MAD * float(np.median(distance)), 1e-3))


def _covers_its_range(x: Floats) -> bool:
    return len(x) >= FEWEST_TEST_READINGS and bool(0 < np.diff(np.sort(x)).max() <= _WIDEST_HOLE * np.ptp(x))


def _fit(x: Floats, y: Floats, degree: int) -> tuple[Curve, Mask]:
    kept = np.ones(len(x), bool)
    for _ in range(3):
        kept = is_no_spike(y - Polynomial.fit(x[kept], y[kept], degree)(x))
    fitted = Polynomial.fit(x[kept], y[kept], degree)
    scatter = float(np.std(y[kept] - fitted(x[kept]), ddof=degree + 1))
    coefficients = tuple(np.asarray(fitted.coef, float).tolist())
    return Curve(float(x[kept].min()), float(x[kept].max()), coefficients, scatter, int(kept.sum())), kept


def evaluate_sweep(duty: Duty, needle_percent: Floats, *, reference_head_m: float, rated_power_mw: float) -> Sweep:
    """Fit the curves of a sliding-needle test. Opening and closing are fitted together, so a meter's lag cancels."""
    efficiency = duty.efficiency
    usable = np.isfinite(efficiency) & (duty.power_mw >= _LOWEST_LOAD * rated_power_mw)
    if usable.sum() < FEWEST_TEST_READINGS:
        raise SweepError(
            f"Only {usable.sum()} readings under load have power, discharge, head and concentration all known; "
            f"a test needs {FEWEST_TEST_READINGS}."
        )
    low, high = _PLAUSIBLE
    if not low < (usual := np.median(efficiency[usable])) < high:
        raise SweepError(f"The computed efficiency is {usual * 100:.3g} %: check the units, levels and elevation.")
    usable &= (efficiency > low) & (efficiency < high)
    duty, efficiency, needle_percent = duty[usable], efficiency[usable], needle_percent[usable]
    power_mw, discharge_m3_s = duty.power_at_mw(reference_head_m), duty.discharge_at_m3_s(reference_head_m)
    if np.ptp(power_mw) < _NARROWEST_SWEEP * rated_power_mw or not _covers_its_range(power_mw):
        raise SweepError(
            f"The power, from {power_mw.min():.3g} to {power_mw.max():.3g} MW, does not slide gradually "
            "through a fifth of the rated power or more."
        )
    curve, kept = _fit(power_mw, efficiency, _EFFICIENCY_DEGREE)
    known = kept & np.isfinite(needle_percent)
    needle_curve = None
    if _covers_its_range(needle_percent[known]):
        needle_curve, _ = _fit(needle_percent[known], discharge_m3_s[known], _NEEDLE_DEGREE)
    return Sweep(curve, needle_curve, power_mw[kept], efficiency[kept], needle_percent[kept], discharge_m3_s[kept])


def split_discharge_m3_s(total_m3_s: Floats, own_m3_s: Floats, others_m3_s: Floats) -> Floats:
    """One unit's part of a shared discharge, in proportion to what the needle curves give. The head cancels."""
    share = np.divide(own_m3_s, own_m3_s + others_m3_s, out=np.ones(len(total_m3_s)), where=others_m3_s != 0)
    return np.asarray(total_m3_s * share)
