"""From corrected scattering to a size distribution, and back. docs/methods/inversion.md gives the method."""

from functools import cache
from importlib.resources import files

import numpy as np

from science.arrays import Floats
from science.vocabulary import Detector, Shape

# Ties the maker's volume constant to our kernels. Fitted to the maker's results: one constant a shape model.
SCALE: dict[Shape, float] = {"spherical": 0.316, "random": 0.114}

# How often each step's correction is squared. Corrections raised to the powers 1, 2 and 8 in turn are stable as a
# trio and do the work of eleven plain steps. The last step is plain, so that the result explains all the light.
_SQUARINGS = (0, 0, *(0, 1, 3) * 12, 0)
_LARGEST_REPEATED_CORRECTION = np.float32(1.2)
_BLOCK = 512  # records solved together, few enough to stay in the cache
# Of a record scaled to sum to one. Keeps float32 clear of denormal numbers, which are slow.
_FLOOR = np.float32(1e-12)


@cache
def kernel(detector: Detector, shape: Shape) -> Floats:
    """Corrected scattering on each ring (rows) from 1 µL/L of each size class (columns)."""
    with files("science").joinpath("kernels", f"{detector}-{shape}.txt").open(encoding="utf-8") as file:
        matrix = SCALE[shape] * np.loadtxt(file)
    matrix.setflags(write=False)
    return matrix


def forward(volumes_ul_l: Floats, detector: Detector, shape: Shape) -> Floats:
    """The corrected scattering that these distributions would give."""
    return volumes_ul_l @ kernel(detector, shape).T


def invert(corrected: Floats, detector: Detector, shape: Shape) -> Floats:
    """Volume concentration in µL/L, records × classes, before any path reduction or dilution is allowed for.

    A record's result is the same, bit for bit, whatever records come with it. A record with a NaN gives NaNs.
    """
    matrix = kernel(detector, shape)
    light = np.maximum(np.ascontiguousarray(corrected, dtype=np.float64), 0)
    totals = light.sum(axis=1, keepdims=True)
    totals[~np.isfinite(totals)] = np.nan
    shares = np.divide(light, totals, out=np.zeros_like(light), where=totals > 0)

    light_per_class = matrix.sum(axis=0)
    response = (matrix / light_per_class).astype(np.float32)
    solved = np.empty((len(shares), matrix.shape[1]))
    for start in range(0, len(shares), _BLOCK):
        solved[start : start + _BLOCK] = _richardson_lucy(shares[start : start + _BLOCK], response)
    return np.asarray(solved * totals / light_per_class)


def _richardson_lucy(shares: Floats, response: Floats) -> Floats:
    """Each class's share of the light (Richardson 1972, Lucy 1974). Stopping early is what smooths the result."""
    # A stack of one-row matrices: in one large product, BLAS rounds a record differently by its place in the block.
    measured = shares[:, np.newaxis, :].astype(np.float32) + _FLOOR
    estimate = np.ones((len(shares), 1, response.shape[1]), dtype=np.float32)
    transposed = np.ascontiguousarray(response.T)
    ratio, correction = np.empty_like(measured), np.empty_like(estimate)
    for squarings in _SQUARINGS:
        np.matmul(estimate, transposed, out=ratio)
        np.divide(measured, ratio, out=ratio)
        np.matmul(ratio, response, out=correction)
        if squarings > 1:
            np.clip(correction, 1 / _LARGEST_REPEATED_CORRECTION, _LARGEST_REPEATED_CORRECTION, out=correction)
        for _ in range(squarings):
            correction *= correction
        estimate *= correction
        estimate += _FLOOR
    return estimate[:, 0]
