import numpy as np
from scipy.optimize import nnls

from benchmarks.support import median_seconds, report
from science.inversion import forward, invert, kernel
from science.vocabulary import Detector, Shape

_SPECTRA = 100_000


def run() -> None:
    cases: list[tuple[Detector, Shape]] = [("c", "spherical"), ("200x", "random")]
    for detector, shape in cases:
        ours_s, theirs_s = _time(detector, shape)
        ratio = theirs_s / ours_s
        work = f"invert {_SPECTRA:,} spectra, {detector} {shape}"
        report(work, f"{ours_s:.2f} s", f"nnls {theirs_s:.2f} s", f"{ratio:.1f}× as fast", "≥ 15", ratio >= 15)


def _time(detector: Detector, shape: Shape) -> list[float]:
    """Silt with some sand, each of varying size, and 2 % noise on every ring."""
    matrix, random = kernel(detector, shape), np.random.default_rng(0)
    classes = np.arange(matrix.shape[1])

    def peaks(lowest: float, highest: float) -> np.ndarray:
        centres, widths = random.uniform(lowest, highest, (_SPECTRA, 1)), random.uniform(2, 6, (_SPECTRA, 1))
        return np.asarray(np.exp(-0.5 * ((classes - centres) / widths) ** 2))

    volumes = peaks(6, 18) + random.random((_SPECTRA, 1)) * peaks(20, 29)
    spectra = forward(volumes, detector, shape) * random.normal(1, 0.02, volumes.shape)
    return median_seconds(
        lambda: invert(spectra, detector, shape), lambda: [nnls(matrix, each) for each in spectra], rounds=3
    )
