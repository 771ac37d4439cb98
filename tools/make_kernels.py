"""Write the Mie kernels in science/kernels. Needs the `kernels` extra; run `python -m tools.make_kernels`."""

import os
from pathlib import Path
from typing import get_args

import numpy as np

from science.arrays import Floats
from science.optics import GRAIN_RELATIVE_INDEX, WATER_INDEX, WAVELENGTH_UM, ring_edges_rad, size_edges_um
from science.vocabulary import Detector, Shape

_FOLDER = Path(__file__).parents[1] / "science" / "kernels"
_ANGLES_PER_RING = 24
_DIAMETERS_PER_CLASS = 16


def sphere_scattering(diameters_um: Floats, detector: Detector) -> Floats:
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
            GRAIN_RELATIVE_INDEX.conjugate(), size_parameter, np.cos(angles).ravel(), norm="qsca"
        )
        columns.append(1.5 / diameter * (intensity.reshape(angles.shape) * solid_angles).sum(axis=1))
    return np.column_stack(columns)


def make_kernel(detector: Detector, shape: Shape) -> Floats:
    log_edges = np.log(size_edges_um(detector, shape))
    steps = (np.arange(_DIAMETERS_PER_CLASS) + 0.5) / _DIAMETERS_PER_CLASS
    diameters = np.exp(log_edges[:-1, np.newaxis] + np.diff(log_edges)[:, np.newaxis] * steps)
    return np.column_stack([sphere_scattering(row, detector).mean(axis=1) for row in diameters])


def main() -> None:
    for detector in get_args(Detector):
        for shape in get_args(Shape):
            header = (
                "Written by tools/make_kernels.py. Rows are rings, innermost first; columns are classes, finest first."
            )
            np.savetxt(_FOLDER / f"{detector}-{shape}.txt", make_kernel(detector, shape), fmt="%.4e", header=header)


if __name__ == "__main__":
    main()
