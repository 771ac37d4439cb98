"""A made-up laser instrument and a few of its readings, for the simulator's encoders."""

import numpy as np

from ingest.simulator.encoders import Counts, Factory
from science.vocabulary import Detector


def _ring_count(detector: Detector) -> int:
    return 36 if detector == "200x" else 32


def counts(detector: Detector, number: int, *, is_clean: bool = False) -> Counts:
    times = np.datetime64("2024-07-01T12:00", "us") + np.arange(number) * np.timedelta64(1, "m")
    rings = np.tile(np.linspace(40, 300, _ring_count(detector)).round(), (number, 1)) / (20 if is_clean else 1)
    return Counts(times, rings, np.full(number, 1200.0 if is_clean else 800.0), np.full(number, 1400.0))


def factory(detector: Detector) -> Factory:
    return Factory(detector, 1234, 30_000, np.linspace(1, 2, _ring_count(detector)), counts(detector, 1, is_clean=True))
