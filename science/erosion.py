"""Published erosion models, one function each."""

from dataclasses import dataclass

import numpy as np

from science.arrays import Floats
from science.constants import GRAVITY_M_S2
from science.wear import Law

_SULZER_CONSTANT = 1.6e-10
_IEC_VELOCITY_EXPONENT = 3.4


def pelton_relative_velocity_m_s(head_m: Floats | float) -> Floats | float:
    """w = 0.5 √(2 g H): the speed of the water in a bucket that runs at half the jet's speed, for a net head H ≥ 0.
    Source: Felix (2017), eq. 2-21 and under eq. 2-29. The source states no range."""
    velocity_m_s = 0.5 * np.sqrt(2 * GRAVITY_M_S2 * head_m)
    return velocity_m_s if np.ndim(velocity_m_s) else float(velocity_m_s)


def sulzer_abrasion_um_h(
    *,
    velocity_m_s: float,
    ssc_g_l: Floats | float,
    quartz: float,
    size_factor: Floats | float,
    exposure: float,
    xi: float = 1.0,
) -> Floats:
    """ξ · 1.6·10⁻¹⁰ · w³ · SSC · q · f(d) · z₀ / z₂: Sulzer's abrasion rate of uncoated martensitic stainless steel.

    `velocity_m_s` is w, relative to the surface. The other factors have no unit: `quartz` is the mass share q, 0 to 1;
    `size_factor` is f(d), at most 1.25·10⁶; `exposure` is jets / buckets; `xi` is 1 for turbine steel.
    Source: Felix (2017), eq. 2-27, from laboratory tests, with ξ from Agrawal (undated), eq. 2. They state no range.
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
    """K_f / RS^p · K_m · w^3.4 · PL: the depth of erosion in any type of turbine, modelled on IEC 62364:2013.

    `k_f` is the flow coefficient, in the unit that gives mm. The material factor `k_m` and the exponent `p` have no
    unit. The standard gives K_f and p for uncoated Francis turbines only, with a prediction error of 26 to 42 %.
    Source: Felix (2017), eqs. 2-29 and 2-30.
    """
    return np.asarray(k_f / reference_size_m**p * k_m * velocity_m_s**_IEC_VELOCITY_EXPONENT * particle_load_h_g_l)


def particle_load_between_overhauls(
    reference_load_h_g_l: float, *, velocity_ratio: float, material_ratio: float = 1.0, exposure_ratio: float = 1.0
) -> float:
    """PL_ref / (w^3.4 · K_m · exposure), each as this turbine's over the reference's: the particle load that wears it
    as far as the reference turbine was worn at its overhaul. Both must be of one type, of like size, and overhauled
    at the same depth. Source: Felix (2017), section 2.3.6.4."""
    return float(reference_load_h_g_l / (velocity_ratio**_IEC_VELOCITY_EXPONENT * material_ratio * exposure_ratio))


@dataclass(frozen=True)
class CoatedPlace:
    title: str
    threshold: float  # of w³ · PL_b, up to which only the coating wears
    c_g: float  # in mm for each unit of w³ · PL_b

    @property
    def law(self) -> Law:
        """The law that gives the depth at this place."""
        return Law(self.c_g, self.threshold)


# Felix (2017), table 8-1. These constants come from one plant, and are uncalibrated anywhere else.
COATED_PLACES = {
    "splitter_height": CoatedPlace("Splitter height", 4.9e5, 7.9e-6),
    "splitter_width": CoatedPlace("Splitter width", 5.0e5, 3.4e-6),
    "cut_out": CoatedPlace("Cut-out depth", 5.1e5, 11.0e-6),
    "splitter_tip": CoatedPlace("Splitter tip", 4.9e5, 4.8e-6),
    "coating": CoatedPlace("Coating inside the bucket", 0.0, 1.4e-8),
}


def bucket_dose(particle_load_h_g_l: Floats | float, *, velocity_m_s: float, exposure: float) -> Floats:
    """w³ · PL_b in m³/s³ · h·g/L, where PL_b = PL · `exposure` (jets / buckets). Felix (2017), eq. 2-31."""
    return np.asarray(velocity_m_s**3 * particle_load_h_g_l * exposure)


def coated_pelton_depth_mm(dose: Floats | float, place: CoatedPlace) -> Floats:
    """C_g · max(0, dose − threshold) on a hard-coated Pelton bucket, for the `bucket_dose` since its last re-coating.
    Fitted at one plant, with w = 50 m/s and buckets 650 mm wide. Source: Felix (2017), eq. 8-3 and table 8-1."""
    return place.law.depth_mm(dose)
