"""Write the Mie kernels of the current inversion. Needs the `kernels` extra; run `python -m tools.make_kernels`."""

import os
from pathlib import Path
from typing import get_args

import numpy as np

from science.arrays import Floats
from science.inversion import VERSION
from science.optics import WATER_INDEX, WAVELENGTH_UM, ring_edges_rad, size_edges_um
from science.sizes import class_centres_um
from science.vocabulary import Detector

_FOLDER = Path(__file__).parents[1] / "science" / "kernels" / str(VERSION)
_ANGLES_PER_RING = 24
_DIAMETERS_PER_CLASS = 16
_HEADER = "Written by tools/make_kernels.py. Rows are rings, innermost first; columns are classes, finest first."

# All of these were chosen against the maker's results, for all detectors at once. They are no properties of quartz.
_SPHERE_INDEX = 1.21 + 0.003j
_RANDOM_INDEX = 1.14 + 0.0001j
_PLATY_BELOW_UM = 20.0
# The spread and the ratio change evenly in log size between these two sizes, and are constant outside them.
_SAND_UM = (100.0, 500.0)
_LOG_SPREADS = (0.28, 0.06)
_EQUIVALENT_SPHERE_RATIOS = (1.05, 1.16)
_LOG_STEP = 0.02


def sphere_scattering(diameters_um: Floats, detector: Detector, relative_index: complex) -> Floats:
    """1.5 Q / d, rings × diameters, where Q is the efficiency of scattering into a ring's whole annulus."""
    os.environ.setdefault("MIEPYTHON_USE_JIT", "1")  # read when miepython is imported
    import miepython

    nodes, weights = np.polynomial.legendre.leggauss(_ANGLES_PER_RING)
    edges = ring_edges_rad(detector)
    half_widths = np.diff(edges)[:, np.newaxis] / 2
    angles = edges[:-1, np.newaxis] + half_widths * (1 + nodes)
    solid_angles = 2 * np.pi * np.sin(angles) * half_widths * weights
    columns = []
    for diameter in diameters_um:
        size_parameter = np.pi * diameter * WATER_INDEX / WAVELENGTH_UM
        intensity = miepython.i_unpolarized(
            relative_index.conjugate(), size_parameter, np.cos(angles).ravel(), norm="qsca"
        )
        columns.append(1.5 / diameter * (intensity.reshape(angles.shape) * solid_angles).sum(axis=1))
    return np.column_stack(columns)


def spherical_kernel(detector: Detector) -> Floats:
    classes = np.exp(_log_diameters(detector))
    return np.column_stack(
        [sphere_scattering(diameters, detector, _SPHERE_INDEX).mean(axis=1) for diameters in classes]
    )


def random_kernel(detector: Detector) -> Floats:
    """Each grain scatters as a log-normal spread of spheres, and fine ones more strongly than their volume suggests.

    A 100X has the same classes under both shape models; only the sizes that name them differ.
    """
    grains = _log_diameters(detector)
    # The maker has no random-shape model for a type D, so there is nothing in its sand to match.
    sizes = np.minimum(grains, np.log(_SAND_UM[0])) if detector == "d" else grains
    centres = grains + np.interp(sizes, np.log(_SAND_UM), np.log(_EQUIVALENT_SPHERE_RATIOS))
    spreads = np.interp(sizes, np.log(_SAND_UM), _LOG_SPREADS)
    spheres = np.arange((centres - 4 * spreads).min(), (centres + 4 * spreads).max(), _LOG_STEP)
    weights = np.exp(-0.5 * ((spheres[:, np.newaxis, np.newaxis] - centres) / spreads) ** 2)
    weights /= weights.sum(axis=0)
    flatness = np.sqrt(np.maximum(1, _PLATY_BELOW_UM / class_centres_um(size_edges_um(detector, "spherical"))))
    return np.asarray(sphere_scattering(np.exp(spheres), detector, _RANDOM_INDEX) @ weights.mean(axis=2) * flatness)


def _log_diameters(detector: Detector) -> Floats:
    """Classes × evenly spaced points across each."""
    log_edges = np.log(size_edges_um(detector, "spherical"))
    steps = (np.arange(_DIAMETERS_PER_CLASS) + 0.5) / _DIAMETERS_PER_CLASS
    return np.asarray(log_edges[:-1, np.newaxis] + np.diff(log_edges)[:, np.newaxis] * steps)


def main() -> None:
    for detector in get_args(Detector):
        for shape, make in (("spherical", spherical_kernel), ("random", random_kernel)):
            np.savetxt(_FOLDER / f"{detector}-{shape}.txt", make(detector), fmt="%.4e", header=_HEADER)


if __name__ == "__main__":
    main()
