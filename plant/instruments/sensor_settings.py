"""The `sensor` key of an instrument in a plant file: one table that holds the settings of every sensor.

Stored settings hold all these keys whatever the model is, so that a change of model loses none of them.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import create_model

from plant.config.asking import Ask
from plant.config.base import Config
from plant.instruments.models import for_models
from plant.instruments.sensors import SENSORS
from plant.instruments.sensors.base import Sensor


def _shared_field(key: str) -> tuple[Any, Any]:
    """Return the key's annotation and default. A form asks for the key only if the chosen sensor uses it."""
    users = [sensor for sensor in SENSORS if key in sensor.model_fields]
    info = users[0].model_fields[key]
    if info.is_required() or any(repr(sensor.model_fields[key]) != repr(info) for sensor in users):
        raise TypeError(f"sensor.{key} must have a default, and the same definition in every sensor that has it")
    when = for_models(lambda model: model.sensor in users and key not in model.sensor.UNUSED)
    metadata = [replace(each, when=when) if isinstance(each, Ask) else each for each in info.metadata]
    return Annotated[info.annotation, *metadata] if metadata else info.annotation, info.default


if TYPE_CHECKING:
    SensorSettings = Sensor
else:
    _FIELDS = {key: _shared_field(key) for sensor in SENSORS for key in sensor.model_fields}
    SensorSettings = create_model("SensorSettings", __base__=Config, **_FIELDS)
