"""An optical turbidity sensor."""

from plant.instruments.sensors.base import Sensor

_MAX_FNU = 20_000.0  # five times the strongest formazin standard


class Turbidity(Sensor):
    NAME, TITLE = "turbidity", "Turbidity sensor"
    CAVEAT = "Turbidity reads too low for sand. For the same mass, 10 times larger grains read 10 times lower."
    QUANTITY, RESPONSE_LABEL, NOISE = "turbidity", "Turbidity, FNU", 50.0

    def highest_response(self) -> float:
        return max(_MAX_FNU, 2 * (self.range_max or 0))


SENSORS = (Turbidity,)
