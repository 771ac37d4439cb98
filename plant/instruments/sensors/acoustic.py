"""The attenuation of sound on a path through the water, as an acoustic flow meter reports it."""

from typing import Annotated, Literal

from plant.config.asking import Ask
from plant.instruments.sensors.base import Conditions, Positive, Sensor
from science.arrays import Floats, Mask
from science.checks import is_impossible, is_out_of_range
from science.sensors import attenuation, logarithmic_attenuation

_MAX_ATTENUATION = 0.99  # beyond this, too little sound arrives to be measured


class Acoustic(Sensor):
    NAME, TITLE = "acoustic", "Acoustic attenuation"
    CAVEAT = "Attenuation depends on the size of the grains, and air bubbles are measured as sediment."
    QUANTITY, RESPONSE_LABEL, NOISE = "amplitude", "Attenuation", 0.1
    NEEDS, UNUSED = (("clear_amplitude",),), ("range_max",)

    clear_amplitude: Annotated[
        Positive | None,
        Ask(
            "Amplitude in clear water",
            "Give it in volts. If the recorded value has no unit, give it as it is recorded.",
        ),
    ] = None
    law: Annotated[
        Literal["linear", "logarithmic"],
        Ask("Attenuation", choices={"linear": "Linear: δ = 1 − A/A₀", "logarithmic": "Logarithmic: −ln(1 − δ)"}),
    ] = "linear"

    def response(self, value: Floats, conditions: Conditions, grains_g_cm3: float) -> Floats:
        delta = self._attenuation(value)
        return logarithmic_attenuation(delta) if self.law == "logarithmic" else delta

    def nominal_factor(self) -> float | None:
        return self.factor

    def range_checks(self, value: Floats, response: Floats, lowest_calibrated: float) -> tuple[Mask, Mask]:
        delta = self._attenuation(value)
        return is_impossible(delta, -self.NOISE, 1 + self.NOISE), is_out_of_range(delta, _MAX_ATTENUATION)

    def _attenuation(self, value: Floats) -> Floats:
        assert self.clear_amplitude
        return attenuation(value, self.clear_amplitude)


SENSORS = (Acoustic,)
