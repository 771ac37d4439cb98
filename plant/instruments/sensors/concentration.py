"""Sensors that report a concentration themselves."""

from plant.instruments.sensors.base import Sensor


class _Concentration(Sensor):
    QUANTITY, NOISE = "concentration", 50.0


class Ssc(_Concentration):
    NAME, TITLE = "ssc", "Concentration sensor"
    UNUSED, IS_CALIBRATED = ("factor",), True


class LisstAbs(_Concentration):
    NAME, TITLE = "lisst-abs", "LISST-ABS"
    CAVEAT = "It responds mainly to grains from 30 to 500 µm, and hardly to finer ones."


class LisstAobs(_Concentration):
    NAME, TITLE = "lisst-aobs", "LISST-AOBS"
    CAVEAT = "It blends an acoustic and an optical reading, and still needs bottle samples from the site."


SENSORS = (Ssc, LisstAbs, LisstAobs)
