"""From a sensor's output to suspended sediment."""

import numpy as np

from science.arrays import Floats

_LIQUID_C = (-1.0, 45.0)


def felix_volume_correction(d50_um: Floats) -> Floats:
    """f_c = 1.13 e^(−0.042 d50) + 1.2, or 1.9 up to 12 µm: the factor by which a laser overstates the grains' volume.
    Fitted at one plant, to random-shape results at 1 g/L and more. Source: Felix (2017), eq. 5-1."""
    return np.where(d50_um > 12, 1.13 * np.exp(-0.042 * d50_um) + 1.2, 1.9)


def attenuation(amplitude: Floats, clear_amplitude: float) -> Floats:
    """δ = 1 − A / A_clear, both in one unit: 0 in clear water, 1 where no sound arrives. Felix (2017), eq. 3-1."""
    return 1 - amplitude / clear_amplitude


def logarithmic_attenuation(delta: Floats) -> Floats:
    """−ln(1 − δ), which stays proportional to the concentration where δ does not. In the laboratory that held up to
    10 to 45 g/L, depending on the grains. Source: Felix (2017), eq. 2-19 and table 4-5."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(-np.log1p(-delta))


def tanaka_water_density_kg_m3(temperature_c: Floats) -> Floats:
    """a₅ (1 − (t + a₁)² (t + a₂) / (a₃ (t + a₄))): the density of air-free water.
    Valid from 0 to 40 °C; NaN below −1 and above 45 °C. Source: Tanaka et al. (2001)."""
    t = np.where((temperature_c >= _LIQUID_C[0]) & (temperature_c <= _LIQUID_C[1]), temperature_c, np.nan)
    return 999.974950 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))


def ssc_from_density_mg_l(mixture_kg_m3: Floats, temperature_c: Floats, grains_kg_m3: float) -> Floats:
    """(ρ_m − ρ_w(T)) / (1 − ρ_w / ρ_s): the concentration, from the densities of the mixture and of its grains.
    For 0 to 40 °C; negative where the mixture reads lighter than pure water.
    Source: Felix (2017), eq. 3-3, without its offset. He used it from 0.1 to 6 °C, and above 1 g/L."""
    water_kg_m3 = tanaka_water_density_kg_m3(temperature_c)
    return 1000 * (mixture_kg_m3 - water_kg_m3) / (1 - water_kg_m3 / grains_kg_m3)


def penstock_density_kg_m3(
    gauge_pressure_pa: Floats,
    static_head_m: Floats,
    discharge_m3_s: Floats,
    *,
    diameter_m: float,
    loss_s2_m5: float,
    gravity_m_s2: float,
) -> Floats:
    """p / (g (H − v² / 2g − C Q²)): the mixture's mean density over the penstock's height; NaN where no head is left.
    For steady flow only. Source: Felix (2017), section 3.4.4.6. He used it above 2 g/L."""
    velocity_m_s = discharge_m3_s / (np.pi * diameter_m**2 / 4)
    head_m = static_head_m - velocity_m_s**2 / (2 * gravity_m_s2) - loss_s2_m5 * discharge_m3_s**2
    return gauge_pressure_pa / (gravity_m_s2 * np.where(head_m > 0, head_m, np.nan))
