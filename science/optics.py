"""Where the rings of each LISST detector lie, and which sizes they resolve."""

import numpy as np

from science.arrays import Floats
from science.vocabulary import Detector, Shape

WAVELENGTH_UM = 0.670  # in air
WATER_INDEX = 1.33
GRAIN_RELATIVE_INDEX = 1.17 + 0.0001j  # Andrews et al. 2010. The kernels of inversion 1 have it.

PATH_MM: dict[Detector, float] = {"b": 50.0, "c": 50.0, "d": 50.0, "200x": 25.0}
RING_COUNT: dict[Detector, int] = {"b": 32, "c": 32, "d": 32, "200x": 36}

_RATIO_100X = 200 ** (1 / 32)
# No angle is published for type D; its sizes are three times type C's, so its angles are a third.
_INNER_EDGE_IN_AIR_DEG: dict[Detector, float] = {"b": 0.1, "c": 0.05, "d": 0.05 / 3, "200x": np.degrees(0.1 / 120)}
_FINEST_UM: dict[Shape, dict[Detector, float]] = {
    "spherical": {"b": 1.25, "c": 2.5, "d": 7.5},
    "random": {"b": 1.0, "c": 1.9, "d": 7.5},
}
_EDGES_200X_UM = (
    *(1.00, 1.48, 1.74, 2.05, 2.42, 2.86, 3.38, 3.98, 4.70, 5.55, 6.55, 7.72, 9.12, 10.8, 12.7, 15.0, 17.7, 20.9),
    *(24.6, 29.1, 34.3, 40.5, 47.7, 56.3, 66.5, 78.4, 92.6, 109, 129, 152, 180, 212, 250, 297, 354, 420, 500),
)


def ring_edges_rad(detector: Detector) -> Floats:
    """Scattering angles in water that bound the rings, innermost first."""
    ratio = 1.18 if detector == "200x" else _RATIO_100X
    in_air = np.radians(_INNER_EDGE_IN_AIR_DEG[detector]) * ratio ** np.arange(RING_COUNT[detector] + 1)
    return np.asarray(np.arcsin(np.sin(in_air) / WATER_INDEX))


def size_edges_um(detector: Detector, shape: Shape, *, labels_as_200x: bool = False) -> Floats:
    """Edges of the size classes, finest first: one more than there are classes.

    Sequoia labels type C's random-shape classes in two ways, 28 % apart: 1.9–381 µm, or as the 200X's
    classes 5 to 36. `labels_as_200x` chooses the second, and changes nothing for any other detector or shape.
    """
    if detector == "200x":
        return np.array(_EDGES_200X_UM)
    if labels_as_200x and (detector, shape) == ("c", "random"):
        return np.array(_EDGES_200X_UM[4:])
    return np.asarray(_FINEST_UM[shape][detector] * _RATIO_100X ** np.arange(33))


def range_limit_g_l(
    *, sauter_diameter_um: Floats | float, path_mm: float, density_g_cm3: float = 2.65, transmission: float = 0.3
) -> Floats | float:
    """−ln(τ) · SMD · ρ / (2.995 · L): the concentration at which a laser's transmission falls to τ, between 0 and 1.
    `path_mm` is L, the path left by any reduction module. Multiply the result by any dilution factor.
    Source: Felix (2017), eq. 2-20, the maker's estimate. It states no range, and recommends a τ of 0.3 or more."""
    limit_g_l = -np.log(transmission) * sauter_diameter_um * density_g_cm3 / (2.995 * path_mm)
    return np.asarray(limit_g_l) if np.ndim(limit_g_l) else float(limit_g_l)
