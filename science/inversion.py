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
_MIN_REPEATED_CORRECTION = 1 / _MAX_REPEATED_CORRECTION
_BLOCK = 320  # records solved together, few enough to stay in the cache
_NARROW_BLOCK = 8  # for a live reading, which comes alone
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
        if (is_unknown := ~np.isfinite(totals[:, 0])).any():
            light[is_unknown], totals[is_unknown] = 0, np.nan
        light /= np.where(totals > 0, totals, 1)
        found = volumes[start : start + len(light)]
        np.multiply(solver.solve(light), totals, out=found)
        found /= solver.light_per_class
    return volumes


class _Solver:
    """Richardson–Lucy (Richardson 1972, Lucy 1974) on blocks of records, one record a column."""

    def __init__(self, matrix: Floats, trio_count: int) -> None:
        self._squarings = (0, 0, *_TRIO * trio_count, 0)
        self.light_per_class = matrix.sum(axis=0)
        self._response = (matrix / self.light_per_class).astype(np.float32)
        self._transposed = np.ascontiguousarray(self._response.T)
        self._columns = self._columns_that_round_alike()
        self.capacity = len(self._columns[_BLOCK])

    def _columns_that_round_alike(self) -> dict[int, Integers]:
        """Some BLAS builds sum a block's edge columns in another order. Those stay empty, found by trying."""
        trials = np.random.default_rng(0).random((3, len(self._response), 1), dtype=np.float32)
        results = {
            width: np.concatenate([self._iterate(np.tile(trial, width)) for trial in trials])
            for width in (_NARROW_BLOCK, _BLOCK)
        }
        kinds, counts = np.unique(results[_BLOCK], axis=1, return_counts=True)
        usual = kinds[:, [counts.argmax()]]
        return {width: np.flatnonzero((found == usual).all(axis=0)) for width, found in results.items()}

    def solve(self, shares: Floats) -> Floats:
        """From each ring's share of a record's light to each class's."""
        width = _NARROW_BLOCK if len(shares) <= len(self._columns[_NARROW_BLOCK]) else _BLOCK
        measured, used = np.ones((shares.shape[1], width), np.float32), self._columns[width][: len(shares)]
        columns = slice(used[0], used[-1] + 1) if used[-1] - used[0] < len(used) else used  # a slice is quicker
        measured[:, columns] = shares.T
        measured += _FLOOR
        return self._iterate(measured)[:, columns].T

    def _iterate(self, measured: Floats) -> Floats:
        """Stopping early is what smooths the result."""
        estimate = np.ones((self._response.shape[1], measured.shape[1]), np.float32)
        ratio, correction = np.empty_like(measured), np.empty_like(estimate)
        for squarings in self._squarings:
            np.matmul(self._response, estimate, out=ratio)
            np.divide(measured, ratio, out=ratio)
            np.matmul(self._transposed, ratio, out=correction)
            if squarings > 1:
                correction.clip(_MIN_REPEATED_CORRECTION, _MAX_REPEATED_CORRECTION, out=correction)
            for _ in range(squarings):
                np.square(correction, out=correction)
            estimate *= correction
            if squarings:
                estimate += _FLOOR
        return estimate


@cache
def _solver(detector: Detector, shape: Shape, version: int) -> _Solver:
    return _Solver(kernel(detector, shape, version), _TRIO_COUNTS[version][shape])
