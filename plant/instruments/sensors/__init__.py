"""The sensors that report one number, one module for each kind. docs/development.md says how to add one."""

from importlib import import_module

from plant.instruments.sensors.base import Sensor
from science.units import add_units

# Each name is a module of this package. Set-up offers their sensors in this order.
_MODULES = (
    "concentration",
    "turbidity",
    "acoustic",
    "coriolis",
    "penstock",
)

SENSORS: list[type[Sensor]] = [sensor for name in _MODULES for sensor in import_module(f"{__name__}.{name}").SENSORS]

for _sensor in SENSORS:
    add_units(_sensor.QUANTITY, _sensor.UNITS)
