"""What ties a laser instrument's counts to volumes: its factory calibration and its clean-water backgrounds."""

from typing import Annotated

from pydantic import AwareDatetime, Field, PositiveFloat

from plant.config.base import Config
from science.optics import RING_COUNT
from science.vocabulary import Detector

Rings = Annotated[tuple[float, ...], Field(min_length=32, max_length=36)]


class Background(Config):
    """Scattering by clean water, in plain counts."""

    rings: Rings
    power: PositiveFloat
    reference: PositiveFloat
    name: Annotated[str, Field(pattern=r"^[^\x00]*$")] = ""  # the name of the background's file
    measured_at: AwareDatetime | None = None


class Inversion(Config):
    """The version of science.inversion that turns an instrument's records into volumes."""

    version: int


class Scale(Config):
    """Turns a housekeeping word into its unit: word × factor + offset."""

    factor: float
    offset: float = 0.0


class LaserCalibration(Config):
    """Any part may be unknown: transmission needs none of them, and volumes need the first four."""

    detector: Detector | None = None
    ring_gains: Rings | None = None
    volume_constant: PositiveFloat | None = None
    factory: Background | None = None
    serial: int | None = None
    full_path_mm: PositiveFloat | None = None
    effective_path_mm: PositiveFloat | None = None
    scales: dict[str, Scale] = Field(default_factory=dict)  # by the sample column that each one fills

    @property
    def lacking(self) -> list[str]:
        """The missing files without which there is no concentration."""
        parts = {
            "the volume constant (InstrumentData.txt)": self.volume_constant,
            "the ring areas": self.ring_gains,
            "the factory background": self.factory,
        }
        return [name for name, part in parts.items() if not part]

    def fits(self, detector: Detector | None, ring_count: int) -> bool:
        """`detector` is None for a model whose type only the calibration tells."""
        own_count = len(self.ring_gains) if self.ring_gains else RING_COUNT[self.detector] if self.detector else None
        return own_count in (None, ring_count) and (not detector or self.detector in (None, detector))
