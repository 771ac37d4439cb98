"""Least-squares fits of bottle samples to a sensor's readings. Logarithms are to base 10."""

from dataclasses import dataclass

import numpy as np

from science.arrays import Floats, Mask
from science.vocabulary import FitForm

FORMS: tuple[FitForm, ...] = ("proportional", "linear", "power", "exponential")
LOG_FORMS = ("power", "exponential")

_CONFIDENCE = 0.95
_MAX_EXPONENT = 30.0


class FitError(ValueError):
    pass


@dataclass(frozen=True)
class Curve:
    """y, or log y, is intercept + slope × x, or × log x in the power form."""

    form: FitForm
    slope: float
    intercept: float
    bias_factor: float
    x_min: float
    x_max: float

    def line(self, x: Floats) -> Floats:
        """The fitted straight line at x. It gives log y in the logarithmic forms."""
        return self.intercept + self.slope * _abscissa(x, self.form)

    def formula(self, x: Floats) -> Floats:
        """The fitted y at x, with the bias of a logarithmic fit corrected."""
        return _antilog(self.line(x)) * self.bias_factor if self.form in LOG_FORMS else self.line(x)

    def predict(self, x: Floats) -> Floats:
        """The fitted y at x, kept plausible outside the range of the samples, and never negative."""
        return np.asarray(np.maximum(self.signed_prediction(x), 0))

    def signed_prediction(self, x: Floats) -> Floats:
        """As `predict`, but negative where the curve is."""
        y = self.formula(x)
        if self.form == "exponential":  # above the samples, the curve follows its tangent
            top = self.formula(np.array(self.x_max))
            y = np.where(x > self.x_max, top * (1 + np.log(10) * self.slope * (x - self.x_max)), y)
        elif self.form == "power":
            y = np.where(x <= 0, 0.0, y)
        elif self.intercept < 0 < self.x_min:  # a negative intercept would make turbid water read as clear
            y = np.where(x < self.x_min, self.formula(np.array(self.x_min)) * x / self.x_min, y)
        return np.asarray(y)

    def extrapolates(self, x: Floats) -> Mask:
        """Whether each x lies outside the range of the samples."""
        return (x < self.x_min) | (x > self.x_max)


@dataclass(frozen=True)
class Fit:
    curve: Curve
    n: int
    r2: float  # about the mean in every form, and of the logarithms in the log forms
    standard_error: float  # of a residual: in y's unit, or in log y
    _centre: float
    _spread: float

    def prediction_band(self, x: Floats) -> tuple[Floats, Floats]:
        """The lower and upper bounds between which 95 % of further samples should fall."""
        from scipy.special import stdtrit  # loaded late, because it would slow the start of every command

        form = self.curve.form
        has_intercept = form != "proportional"
        leverage = has_intercept / self.n + (_abscissa(x, form) - self._centre) ** 2 / self._spread
        student = stdtrit(self.n - 1 - has_intercept, (1 + _CONFIDENCE) / 2)
        line, half = self.curve.line(x), student * self.standard_error * np.sqrt(1 + leverage)
        if form in LOG_FORMS:
            return _antilog(line - half), _antilog(line + half)
        return np.maximum(line - half, 0), np.maximum(line + half, 0)


def _antilog(logarithm: Floats) -> Floats:
    return np.asarray(10 ** np.minimum(logarithm, _MAX_EXPONENT))


def _abscissa(x: Floats, form: FitForm) -> Floats:
    return np.log10(np.where(x > 0, x, np.nan)) if form == "power" else x


def can_fit(x: Floats, y: Floats, form: FitForm) -> Mask:
    """The pairs that are known, and positive where the form takes their logarithm."""
    return np.isfinite(_abscissa(x, form)) & np.isfinite(y) & ((y > 0) | (form not in LOG_FORMS))


def duan_smearing_factor(log_residuals: Floats) -> float:
    """The mean of 10^residual. Without this factor, a fit to logarithms gives the median and understates every load.
    Source: Duan (1983), JASA 78, 605."""
    return float(np.mean(_antilog(log_residuals)))


def fit(x: Floats, y: Floats, form: FitForm) -> Fit:
    """Fit y to x in one form, or raise FitError. Every pair must pass `can_fit`."""
    has_intercept = form != "proportional"
    freedom = len(x) - 1 - has_intercept
    if freedom < 1:
        raise FitError(f"the {form} form needs at least {2 + has_intercept} usable pairs, and has {len(x)}")
    u, v = _abscissa(x, form), np.log10(y) if form in LOG_FORMS else y
    centre, level = (float(u.mean()), float(v.mean())) if has_intercept else (0.0, 0.0)
    spread, variation = float(np.sum((u - centre) ** 2)), float(np.sum((v - v.mean()) ** 2))
    if not spread or (has_intercept and not np.ptp(u)):
        raise FitError("the sensor's readings are all the same, so no line can be fitted")
    if not variation or not np.ptp(v):
        raise FitError("the concentrations are all the same, so they say nothing of the sensor")
    slope = float(np.sum((u - centre) * (v - level)) / spread)
    intercept = level - slope * centre if has_intercept else 0.0
    residuals = v - intercept - slope * u
    unexplained = float(np.sum(residuals**2))
    bias_factor = duan_smearing_factor(residuals) if form in LOG_FORMS else 1.0
    curve = Curve(form, slope, intercept, bias_factor, float(x.min()), float(x.max()))
    return Fit(curve, len(x), 1 - unexplained / variation, (unexplained / freedom) ** 0.5, centre, spread)
