"""From corrected scattering to a size distribution, and back. docs/methods/inversion.md gives the method."""

from functools import cache
from importlib.resources import files

import numpy as np

from science.arrays import Floats, Integers
from science.vocabulary import Detector, Shape

# Stored readings say which version made them. A change to any result needs a new version, and the old ones stay.
VERSION = 2
# Ties the maker's volume constant to our kernels. Fitted to the maker's results: one constant a shape model.
SCALE: dict[Shape, float] = {"spherical": 0.322, "random": 0.110}
_SCALES: dict[int, dict[Shape, float]] = {1: {"spherical": 0.316, "random": 0.114}, 2: SCALE}

# How often each step's correction is squared. Corrections raised to the powers 1, 2 and 8 in turn are stable as a
# trio and do the work of eleven plain steps. The last step is plain, so that the result explains all the light.
_TRIO = (0, 1, 3)
# The random-shape kernels are blurrier, so they need more steps before a little sand shows in full.
_TRIO_COUNTS: dict[int, dict[Shape, int]] = {1: {"spherical": 12, "random": 12}, 2: {"spherical": 14, "random": 16}}
_MAX_REPEATED_CORRECTION = np.float32(1.2)
_BLOCK = 320  # records solved together, few enough to stay in the cache
# Of a record scaled to sum to one. Keeps float32 clear of denormal numbers, which are slow.
_FLOOR = np.float32(1e-12)


@cache
def kernel(detector: Detector, shape: Shape, version: int = VERSION) -> Floats:
    """Corrected scattering on each ring (rows) from 1 µL/L of each size class (columns)."""
    with files("science").joinpath("kernels", str(version), f"{detector}-{shape}.txt").open(encoding="utf-8") as file:
        matrix = _SCALES[version][shape] * np.loadtxt(file)
    matrix.setflags(write=False)
    return matrix


def forward(volumes_ul_l: Floats, detector: Detector, shape: Shape) -> Floats:
    """The corrected scattering that these distributions would give."""
    return volumes_ul_l @ kernel(detector, shape).T


def invert(corrected: Floats, detector: Detector, shape: Shape, version: int = VERSION) -> Floats:
    """Volume concentration in µL/L, records × classes, before any path reduction or dilution is allowed for.

    A record's result is the same, bit for bit, whatever records come with it. A record with a NaN gives NaNs.
    """
    solver = _solver(detector, shape, version)
    volumes = np.empty((len(corrected), len(solver.light_per_class)))
    # Block by block from start to end, so that every step works in the cache.
    for start in range(0, len(corrected), solver.capacity):
        light = np.maximum(corrected[start : start + solver.capacity], 0, dtype=np.float64, order="C")
        totals = light.sum(axis=1, keepdims=True)
        is_known = np.isfinite(totals)
        shares = np.divide(light, totals, out=np.zeros_like(light), where=is_known & (totals > 0))
        volumes[start : start + len(light)] = solver.solve(shares) * np.where(is_known, totals, np.nan)
    volumes /= solver.light_per_class
    return volumes


class _Solver:
    """Richardson–Lucy (Richardson 1972, Lucy 1974) on blocks of records, one record a column."""

    def __init__(self, matrix: Floats, trio_count: int) -> None:
        self._squarings = (0, 0, *_TRIO * trio_count, 0)
        self.light_per_class = matrix.sum(axis=0)
        self._response = (matrix / self.light_per_class).astype(np.float32)
        self._transposed = np.ascontiguousarray(self._response.T)
        self._columns = self._columns_that_round_alike()
        self.capacity = len(self._columns)

    def _columns_that_round_alike(self) -> Integers:
        """Some BLAS builds sum a block's edge columns in another order. Those stay empty, found by trying."""
        trials = np.random.default_rng(0).random((3, len(self._response), 1), dtype=np.float32)
        results = np.concatenate([self._iterate(np.tile(trial, _BLOCK)) for trial in trials])
        _, group = np.unique(results, axis=1, return_inverse=True)
        return np.flatnonzero(group.ravel() == np.bincount(group.ravel()).argmax())

    def solve(self, shares: Floats) -> Floats:
        """From each ring's share of a record's light to each class's."""
        measured, columns = np.ones((shares.shape[1], _BLOCK), np.float32), self._columns[: len(shares)]
        measured[:, columns] = shares.T
        measured += _FLOOR
        return self._iterate(measured).take(columns, axis=1).T

    def _iterate(self, measured: Floats) -> Floats:
        """Stopping early is what smooths the result."""
        estimate = np.ones((self._response.shape[1], _BLOCK), np.float32)
        ratio, correction = np.empty_like(measured), np.empty_like(estimate)
        for squarings in self._squarings:
            np.matmul(self._response, estimate, out=ratio)
            np.divide(measured, ratio, out=ratio)
            np.matmul(self._transposed, ratio, out=correction)
            if squarings > 1:
                correction.clip(1 / _MAX_REPEATED_CORRECTION, _MAX_REPEATED_CORRECTION, out=correction)
            for _ in range(squarings):
                correction *= correction
            estimate *= correction
            if squarings:
                estimate += _FLOOR
        return estimate


@cache
def _solver(detector: Detector, shape: Shape, version: int) -> _Solver:
    return _Solver(kernel(detector, shape, version), _TRIO_COUNTS[version][shape])
