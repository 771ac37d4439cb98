"""Erosion models, one function each, with the equation and table numbers of Felix (2017)."""

import math
from dataclasses import dataclass

import numpy as np

from science.arrays import Floats
from science.constants import GRAVITY_M_S2
from science.wear import Law

_SULZER_CONSTANT = 1.6e-10
_IEC_VELOCITY_EXPONENT = 3.4


def pelton_relative_velocity_m_s(head_m: float) -> float:
    """w in m/s: the speed of the water in a bucket that runs at half the jet's speed.

    For a net head in m, zero or more. Source: Felix (2017).
    """
    return 0.5 * math.sqrt(2 * GRAVITY_M_S2 * head_m)


def sulzer_abrasion_um_h(
    *,
    velocity_m_s: float,
    ssc_g_l: Floats | float,
    quartz: float,
    size_factor: Floats | float,
    exposure: float,
    xi: float = 1.0,
) -> Floats:
    """The abrasion rate of uncoated steel in µm/h.

    `velocity_m_s` is relative to the surface. `quartz` is a mass share, 0 to 1; `size_factor` is f(d), of the order
    of 10⁶; `exposure` is jets / buckets; `xi` is 1 for turbine steel. Source: Sulzer's model, after Felix (2017).
    """
    return np.asarray(xi * _SULZER_CONSTANT * velocity_m_s**3 * ssc_g_l * quartz * size_factor * exposure)


def iec_depth_mm(
    particle_load_h_g_l: Floats | float,
    *,
    velocity_m_s: float,
    k_f: float,
    k_m: float,
    reference_size_m: float,
    p: float,
) -> Floats:
    """The depth of erosion in mm, for any type of turbine, from a particle load in h·g/L, zero or more.

    The user supplies the flow coefficient `k_f`, the material factor `k_m` and the exponent `p` of the reference size.
    Source: Felix (2017), equation 2-29, modelled on IEC 62364:2013.
    """
    return np.asarray(k_f / reference_size_m**p * k_m * velocity_m_s**_IEC_VELOCITY_EXPONENT * particle_load_h_g_l)


@dataclass(frozen=True)
class CoatedPlace:
    title: str
    threshold: float  # of w³ · PL_b, up to which only the coating wears
    c_g: float  # in mm for each unit of w³ · PL_b

    @property
    def law(self) -> Law:
        """The law that gives the depth at this place."""
        return Law(self.c_g, self.threshold)


# Table 8-1. They come from one plant, and are uncalibrated anywhere else.
COATED_PLACES = {
    "splitter_height": CoatedPlace("Splitter height", 4.9e5, 7.9e-6),
    "splitter_width": CoatedPlace("Splitter width", 5.0e5, 3.4e-6),
    "cut_out": CoatedPlace("Cut-out depth", 5.1e5, 11.0e-6),
    "splitter_tip": CoatedPlace("Splitter tip", 4.9e5, 4.8e-6),
    "coating": CoatedPlace("Coating inside the bucket", 0.0, 1.4e-8),
}


def bucket_dose(particle_load_h_g_l: Floats | float, *, velocity_m_s: float, exposure: float) -> Floats:
    """w³ · PL_b, counted from the last re-coating."""
    return np.asarray(velocity_m_s**3 * particle_load_h_g_l * exposure)


def coated_pelton_depth_mm(dose: Floats | float, place: CoatedPlace) -> Floats:
    """Equation 8-3, for hard-coated Pelton buckets."""
    return place.law.depth_mm(dose)
