"""A simulated fluorometer, downstream of a constant injection of dye."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import gammainc

from science.arrays import Floats
from science.dye import Injection, Trace


@dataclass(frozen=True)
class DyeRun:
    """Each `_share` is a share of the plateau's height."""

    discharge_m3_s: float = 7.5
    injection_s: float = 400
    arrival_s: float = 200
    spread_s: float = 15  # the standard deviation of the travel time
    skew_shape: float = 4  # of the travel time's gamma distribution: 1 is a stirred tank, 50 almost symmetric
    stored_share: float = 0.03  # lingers in dead zones, and makes the tail
    stored_s: float = 50
    length_s: float = 1200
    step_s: float = 1
    background: float = 2
    drift_share: float = 0.01
    noise_share: float = 0.003
    noise_memory: float = 0.5
    spike_rate: float = 0.005
    dropout_s: float = 0
    water_c: float | None = None  # the standard is at 20 °C

    @property
    def injection(self) -> Injection:
        return Injection(180, self.injection_s, 2.5e6, self.background + 50, None if self.water_c is None else 20)

    def _arrived(self, since_s: Floats) -> Floats:
        since_s = np.maximum(since_s - self.arrival_s, 0)
        direct = gammainc(self.skew_shape, since_s * np.sqrt(self.skew_shape) / self.spread_s)
        return np.asarray(direct * (1 - self.stored_share * np.exp(-since_s / self.stored_s)))

    def trace(self, seed: int) -> Trace:
        random = np.random.default_rng(seed)
        count = int(self.length_s / self.step_s)
        seconds = np.concatenate([[0], np.cumsum(random.uniform(0.7, 1.3, count - 1) * self.step_s)])
        shape = self._arrived(seconds) - self._arrived(seconds - self.injection_s)
        mixing = lfilter([np.sqrt(1 - self.noise_memory**2)], [1, -self.noise_memory], random.normal(size=count))
        share = shape + self.noise_share * (shape * mixing + 0.3 * random.normal(size=count))
        water_c = None if self.water_c is None else self.water_c + seconds / self.length_s
        if water_c is not None:
            share *= np.exp(-0.026 * (water_c - 20))
        share += self.drift_share * seconds / self.length_s
        share += (random.random(count) < self.spike_rate) * random.uniform(-0.3, 1.5, count)
        lost_s = random.uniform(1, self.length_s)
        kept = (seconds < lost_s) | (seconds >= lost_s + self.dropout_s)
        readings = self.background + share * 50 * 7.5 / self.discharge_m3_s
        return Trace(seconds[kept], readings[kept], None if water_c is None else water_c[kept])
