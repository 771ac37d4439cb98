"""The words that every layer shares."""

from enum import IntEnum, IntFlag
from typing import Literal, TypeAlias

Band: TypeAlias = Literal["total", "fine", "medium", "coarse"]
BANDS: tuple[Band, ...] = ("total", "fine", "medium", "coarse")

Shape: TypeAlias = Literal["spherical", "random"]
Detector: TypeAlias = Literal["b", "c", "d", "200x"]  # the ring geometry: 100X types B, C and D, or the 200X
FitForm: TypeAlias = Literal["proportional", "linear", "power", "exponential"]


class Quality(IntEnum):
    """What a reading is worth. The numbers are stored, so they never change."""

    GOOD = 0
    SUSPECT = 1  # the value is kept, with doubt
    BELOW_DETECTION = 2  # clear water: the value is kept, and is no fault
    OVER_RANGE = 3  # no value: more sediment than the sensor can measure
    INVALID = 4  # no value: the record is missing or impossible
    NO_CALIBRATION = 5  # no value until the instrument's calibration or background is given

    @property
    def label(self) -> str:
        """The name used in files and the API, such as `over_range`."""
        return self.name.lower()

    @property
    def has_value(self) -> bool:
        """Whether a reading of this quality has a number."""
        return self <= Quality.BELOW_DETECTION


class Flag(IntFlag):
    """Remarks beside a reading; its quality says whether it has a value. The bits are stored, so they never change."""

    FUTURE_TIME = 1  # stamped well after the moment it was collected
    UNCALIBRATED = 2  # its mass rests on no bottle samples from this site
    STUCK = 4  # the same value for longer than water ever stays the same
    OUT_OF_RANGE = 8  # beyond what the sensor is made for
    IMPOSSIBLE = 16
    WARMING_UP = 32
    ESTIMATED_SIZES = 64  # a best estimate's sizes are held, scaled by the ratio of two sensors, or the default
    SOURCES_DISAGREE = 128
    EXTRAPOLATED = 256  # beyond the bottle samples that its calibration rests on
    INPUT_MISSING = 512  # a signal that it is computed from is unknown
    UNSTEADY = 1024  # the flow was changing, so the pressure says nothing of the sediment
    DRY = 2048  # it fell far below any clear water that this sensor has seen
    FROZEN = 4096  # it repeats the reading before it, in a sensor whose readings always vary
    CORRECTED = 8192  # a person has corrected its values or its time
    EXCLUDED = 16384  # a person has taken it out of the record, so it has no value


DOUBTED = Flag.DRY | Flag.FROZEN  # such a reading can raise an alarm, but never clears one
