"""A simulated LISST: what its rings count in given water, through windows that foul and are cleaned."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ingest.simulator.encoders import Counts, Factory
from ingest.simulator.noise import smooth_noise, white_noise
from ingest.simulator.river import DAY_S, Water
from science.arrays import Floats, Times
from science.inversion import forward
from science.optics import PATH_MM, RING_COUNT, size_edges_um
from science.sizes import class_centres_um
from science.vocabulary import Detector, Shape

_DENSITY_G_CM3 = 2.65
_FACTORY_POWER = 1400.0
_FACTORY_REFERENCE = 1500.0
_FACTORY_DATE_S = 1_704_067_200.0  # 2024-01-01
_RING_NOISE = 0.01
_DARK_NOISE_COUNTS = 0.15
_LIGHT_LOST_WHEN_DUE = 0.06
_DILUTES_BELOW = 0.6  # transmission; a real instrument's rule is not known


@dataclass(frozen=True)
class Routine:
    """A chore done at fixed intervals, such as cleaning windows or filling a tank."""

    once_at_s: float
    every_days: float

    def days_since(self, times_s: Floats) -> Floats:
        return (times_s - self.once_at_s) / DAY_S % self.every_days


@dataclass(frozen=True)
class Laser:
    detector: Detector
    serial: int
    cleaning: Routine
    days_to_foul: float  # from a cleaning until the next one is due
    shape: Shape = "random"
    path_reduction: float = 0.0
    dilution_factor: float = 1.0
    dilution_steps: tuple[float, ...] = ()  # for a laser that dilutes by itself; they take the place of the factor

    @cached_property
    def factory(self) -> Factory:
        place = np.linspace(0, 1, RING_COUNT[self.detector])
        unevenness = 1 + 0.1 * white_noise(np.zeros(1), self.serial, len(place))
        rings = np.round((6 + 16 * np.exp(-(((place - 0.45) / 0.3) ** 2))) * unevenness, 1)
        background = Counts(
            _as_times(np.array([_FACTORY_DATE_S])), rings, np.array([_FACTORY_POWER]), np.array([_FACTORY_REFERENCE])
        )
        gains = np.round(np.exp(8 * np.maximum(place - 0.5, 0) ** 2), 3)
        return Factory(self.detector, self.serial, 45_000, gains, background)

    def background(self, times_s: Floats) -> Counts:
        """Return the counts that clean water would give at these times."""
        fouling = self.cleaning.days_since(times_s) / self.days_to_foul
        drift = 1 + 0.01 * smooth_noise(times_s, self.serial, 2 * DAY_S)
        film = np.linspace(1.3, 0.7, RING_COUNT[self.detector])
        return Counts(
            times=_as_times(times_s),
            rings=self.factory.background.rings * (1 + np.outer(fouling, film)) * drift[:, np.newaxis],
            power=_FACTORY_POWER * drift * np.exp(-_LIGHT_LOST_WHEN_DUE * fouling),
            reference=_FACTORY_REFERENCE * drift,
        )

    def _undiluted(self, water: Water) -> tuple[Floats, Floats]:
        """The volumes in the beam, and their optical depth."""
        edges_um = size_edges_um(self.detector, self.shape)
        volumes_ul_l = water.by_class_mg_l(edges_um) / _DENSITY_G_CM3 * (1 - self.path_reduction)
        # A grain removes twice the light that falls on it, so 1 µL/L of d µm attenuates by 3/d per metre.
        attenuation_per_m = (3 * volumes_ul_l / class_centres_um(edges_um)).sum(axis=1)
        return volumes_ul_l, attenuation_per_m * PATH_MM[self.detector] / 1000

    def dilution_factors(self, water: Water) -> Floats:
        """The smallest step that lets enough light through, or else the largest."""
        steps = np.array(self.dilution_steps or [self.dilution_factor])
        needed = self._undiluted(water)[1] / -np.log(_DILUTES_BELOW)
        return np.asarray(steps[np.minimum(np.searchsorted(steps, needed), len(steps) - 1)], float)

    def measure(self, times_s: Floats, water: Water) -> Counts:
        """Only single scattering is modelled: a real instrument also reads too fine when transmission is under 0.3."""
        (volumes_ul_l, depth), factors = self._undiluted(water), self.dilution_factors(water)
        volumes_ul_l, transmission = volumes_ul_l / factors[:, np.newaxis], np.exp(-depth / factors)

        clean = self.background(times_s)
        counts_per_unit = self.factory.volume_constant * clean.reference[:, np.newaxis] / _FACTORY_REFERENCE
        scattered = forward(volumes_ul_l, self.detector, self.shape) * counts_per_unit / self.factory.ring_gains
        rings = (scattered + clean.rings) * transmission[:, np.newaxis]
        shot, dark = np.hsplit(white_noise(times_s, self.serial, 2 * rings.shape[1]), 2)
        return Counts(
            times=clean.times,
            rings=rings * (1 + _RING_NOISE * shot) + _DARK_NOISE_COUNTS * dark,
            power=clean.power * transmission,
            reference=clean.reference,
            temperature_c=water.temperature_c,
        )


def _as_times(times_s: Floats) -> Times:
    return times_s.astype(np.int64).astype("datetime64[s]").astype("datetime64[us]")
