"""The depth modelled on IEC 62364. Its dose is the depth in mm with a K_f of 1."""

from plant.turbines.config import TurbineConfig
from plant.wear.models.base import SURFACE, Dose, WearModel
from science.arrays import Floats
from science.erosion import iec_depth_mm
from science.wear import Law


def unit_depth_mm(config: TurbineConfig, sums: dict[str, Floats], velocity_m_s: float | None) -> Floats:
    assert velocity_m_s
    constants = {"k_f": 1.0, "k_m": config.iec_k_m, "reference_size_m": config.iec_reference_size_m, "p": config.iec_p}
    return iec_depth_mm(sums["particle_load_h_g_l"], velocity_m_s=velocity_m_s, **constants)


def _dose(config: TurbineConfig, sums: dict[str, Floats]) -> Floats:
    return unit_depth_mm(config, sums, config.velocity_m_s)


def _law(config: TurbineConfig) -> Law | None:
    return Law(config.iec_k_f) if config.iec_k_f else None


_DOSE = Dose(("particle_load_h_g_l",), _dose, needs=("hard_fraction", "shape_factor", "relative_velocity_m_s"))
MODELS = [WearModel("iec", "IEC depth", SURFACE, _DOSE, "K_f", _law, law_needs=("iec_k_f",))]
