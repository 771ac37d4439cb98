"""The speed of the water over the parts of a Francis or Kaplan turbine at full load, from its geometry."""

import math

_WATER_KG_M3 = 1000.0


def rim_speed_m_s(*, speed_rpm: float, diameter_m: float) -> float:
    """u = π n D."""
    return math.pi * speed_rpm / 60 * diameter_m


def runner_outlet_velocity_m_s(
    *, speed_rpm: float, diameter_m: float, discharge_m3_s: float, hub_diameter_m: float = 0.0
) -> float:
    """w = √(u² + c²), with c = 4 Q / (π (D² − d²)): the relative velocity at the rim, with no swirl."""
    axial_m_s = 4 * discharge_m3_s / (math.pi * (diameter_m**2 - hub_diameter_m**2))
    return math.hypot(rim_speed_m_s(speed_rpm=speed_rpm, diameter_m=diameter_m), axial_m_s)


def inlet_velocities_m_s(
    *, speed_rpm: float, diameter_m: float, height_m: float, discharge_m3_s: float, power_mw: float
) -> tuple[float, float]:
    """The absolute and the relative velocity on a circle between the guide vanes and the runner.

    The swirl is P / (ρ Q u), by Euler's turbine equation with no swirl at the outlet.
    The radial velocity is Q / (π D B).
    """
    rim_m_s = rim_speed_m_s(speed_rpm=speed_rpm, diameter_m=diameter_m)
    swirl_m_s = 1e6 * power_mw / (_WATER_KG_M3 * discharge_m3_s * rim_m_s)
    radial_m_s = discharge_m3_s / (math.pi * diameter_m * height_m)
    return math.hypot(swirl_m_s, radial_m_s), math.hypot(rim_m_s - swirl_m_s, radial_m_s)
