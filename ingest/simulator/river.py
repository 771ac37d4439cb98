"""A simulated glacier-fed river. Everything is a pure function of time, in seconds since 1970, and a seed."""

from dataclasses import dataclass

import numpy as np

from ingest.simulator.noise import smooth_noise, smooth_step
from science.arrays import Floats
from science.sizes import log_normal_shares

HOUR_S = 3600
DAY_S = 86_400

_CALM_MG_L = 260.0
_MELT_PEAK_S = 16 * HOUR_S
_SILT_SPREAD = 2.1
_SAND_SPREAD = 1.5


def daily_melt(times_s: Floats) -> Floats:
    return np.asarray(np.cos(2 * np.pi * (times_s - _MELT_PEAK_S) / DAY_S))


@dataclass(frozen=True)
class Flood:
    start_s: float
    peak_mg_l: float
    rise_s: float
    crest_s: float
    recession_s: float  # the time in which the flood falls to 1/e
    repeats_every_s: float | None = None

    def added_mg_l(self, times_s: Floats) -> Floats:
        age_s = np.maximum(times_s - self.start_s, 0)
        if self.repeats_every_s:
            age_s %= self.repeats_every_s
        falling = np.maximum(age_s - self.rise_s - self.crest_s, 0) / self.recession_s
        return np.asarray(self.peak_mg_l * smooth_step(age_s / self.rise_s) * np.exp(-(falling**2) / (0.5 + falling)))


@dataclass(frozen=True)
class Water:
    """Two log-normal populations of grains, at each of a series of times."""

    silt_mg_l: Floats
    silt_d50_um: Floats
    sand_mg_l: Floats
    sand_d50_um: Floats
    temperature_c: Floats

    @property
    def total_mg_l(self) -> Floats:
        return self.silt_mg_l + self.sand_mg_l

    def by_class_mg_l(self, edges_um: Floats) -> Floats:
        silt = log_normal_shares(edges_um, self.silt_d50_um, _SILT_SPREAD)
        sand = log_normal_shares(edges_um, self.sand_d50_um, _SAND_SPREAD)
        return self.silt_mg_l[:, np.newaxis] * silt + self.sand_mg_l[:, np.newaxis] * sand


@dataclass(frozen=True)
class Place:
    """A place along the waterway, described by how much of the river's sediment gets there, and when."""

    silt_passed: float = 1.0
    sand_passed: float = 1.0
    sand_size_ratio: float = 1.0  # settling takes the coarsest first
    delay_s: float = 0.0


@dataclass(frozen=True)
class River:
    seed: int = 0
    floods: tuple[Flood, ...] = ()

    def water(self, times_s: Floats, place: Place) -> Water:
        times_s = times_s - place.delay_s
        melt = daily_melt(times_s)
        weather = np.tanh(smooth_noise(times_s, self.seed, 4 * DAY_S))
        gusts = 0.05 * smooth_noise(times_s, self.seed + 1, HOUR_S) + 0.015 * smooth_noise(times_s, self.seed + 2, 40)
        calm_mg_l = _CALM_MG_L * np.exp(0.45 * melt + 0.35 * weather)
        total_mg_l = sum((flood.added_mg_l(times_s) for flood in self.floods), calm_mg_l) * np.exp(gusts)

        # Faster water lifts more sand, and coarser sand.
        stirring = total_mg_l / (total_mg_l + 2500)
        sand_share = 0.08 + 0.5 * stirring
        return Water(
            silt_mg_l=total_mg_l * (1 - sand_share) * place.silt_passed,
            silt_d50_um=17 + 12 * stirring,
            sand_mg_l=total_mg_l * sand_share * place.sand_passed,
            sand_d50_um=(110 + 100 * stirring) * place.sand_size_ratio,
            temperature_c=4.5 + 1.5 * melt + weather,
        )
