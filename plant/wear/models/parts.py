"""The parts of a Francis or Kaplan turbine, each modelled on IEC 62364. A dose is the depth in mm with a K_f of 1."""

from plant.turbines.config import TurbineConfig
from plant.turbines.parts import PARTS, PartKey
from plant.wear.models.base import Dose, Place, WearModel
from plant.wear.models.iec import unit_depth_mm
from science.arrays import Floats
from science.wear import Law


def _models(key: PartKey) -> list[WearModel]:
    def depth_mm(config: TurbineConfig, sums: dict[str, Floats]) -> Floats:
        return unit_depth_mm(config, sums, config.part_velocity_m_s(key))

    def law(config: TurbineConfig) -> Law | None:
        return Law(k_f) if (k_f := config.part_settings(key).k_f) else None

    part, dose = PARTS[key], Dose(("particle_load_h_g_l",), depth_mm, needs=("hard_fraction", "shape_factor", key))
    place = Place(key, part.title, part.is_of_runner)
    return [WearModel(key, part.title, place, dose, "K_f", law, turbine_type=each, part=key) for each in part.types]


MODELS = [model for key in PARTS for model in _models(key)]
