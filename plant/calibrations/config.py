"""A site calibration as it is stored, and as it stands in a plant file."""

import math
from typing import Annotated, Self

from pydantic import Field, PositiveInt, model_validator

from plant.config.base import Config
from science.calibration import Curve
from science.vocabulary import FitForm


class SiteCalibration(Config):
    form: FitForm
    slope: Annotated[float, Field(gt=0)]
    intercept: float = 0.0
    bias_factor: Annotated[float, Field(gt=0)] = 1.0
    x_min: float
    x_max: float
    n: PositiveInt | None = None
    r2: Annotated[float, Field(le=1)] | None = None

    @property
    def curve(self) -> Curve:
        return Curve(self.form, self.slope, self.intercept, self.bias_factor, self.x_min, self.x_max)

    @property
    def equation(self) -> str:
        plus = f"{'−' if self.intercept < 0 else '+'} {abs(self.intercept):.5g}"
        # Beyond 10^±300 a float gives out; no fit to real bottles comes near that.
        factor = self.bias_factor * 10 ** min(max(self.intercept, -300), 300)
        return {
            "proportional": f"SSC = {self.slope:.5g} x",
            "linear": f"SSC = {self.slope:.5g} x {plus}",
            "power": f"SSC = {factor:.5g} · x^{self.slope:.5g}",
            "exponential": f"SSC = {factor:.5g} · 10^({self.slope:.5g} x)",
        }[self.form]

    def for_scaled_response(self, ratio: float) -> Self:
        """The calibration that gives the same concentrations when every x is `ratio` times as large."""
        changes = {"x_min": self.x_min * ratio, "x_max": self.x_max * ratio}
        if self.form == "power":
            return self.model_copy(update=changes | {"intercept": self.intercept - self.slope * math.log10(ratio)})
        return self.model_copy(update=changes | {"slope": self.slope / ratio})

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.x_min > self.x_max:
            raise ValueError("x_min: the lowest reading sampled cannot lie above the highest")
        if self.form == "proportional" and self.intercept:
            raise ValueError("intercept: the proportional form has none")
        return self
