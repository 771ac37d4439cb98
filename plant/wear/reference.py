"""A first estimate of the time between overhauls, scaled from a reference turbine."""

import math
from dataclasses import dataclass

from plant.turbines.config import TurbineConfig
from plant.turbines.operation import PARTICLE_LOAD_NEEDS
from plant.wear.counters import PARTICLE_LOAD
from plant.wear.models.base import Place, WearModel
from science.erosion import particle_load_between_overhauls
from science.loads import steady_particle_load_h_g_l
from science.wear import Law


@dataclass(frozen=True)
class ReferenceEstimate:
    lacks: list[str]
    hours_between_overhauls: float | None = None  # of running, in the water measured here in the last year
    share_used: float | None = None  # since the unit's last overhaul


def _law(config: TurbineConfig) -> Law | None:
    """Its depth is the share of the time between overhauls. Velocities go with the root of the head."""
    other = config.reference
    if other is None or not (config.hard_fraction and config.shape_factor):
        return None
    its_load = steady_particle_load_h_g_l(
        ssc_g_l=other.mean_ssc_mg_l / 1000,
        d50_um=other.d50_um,
        shape_factor=other.shape_factor or config.shape_factor,
        hard_fraction=other.hard_fraction or config.hard_fraction,
        hours=other.hours_between_overhauls,
    )
    is_pelton = config.type == "pelton" and other.jets_per_bucket and config.exposure
    own_load = particle_load_between_overhauls(
        float(its_load),
        velocity_ratio=math.sqrt(config.head_m / other.head_m),
        material_ratio=config.iec_k_m / (other.material_factor or config.iec_k_m),
        exposure_ratio=(config.exposure or 1) / (other.jets_per_bucket or 1) if is_pelton else 1.0,
    )
    return Law(1 / own_load)


_OVERHAUL = Place("overhaul", "Overhaul", is_of_runner=False)
MODEL = WearModel(
    "reference", "Overhaul, by the reference turbine", _OVERHAUL, PARTICLE_LOAD, "", _law, PARTICLE_LOAD_NEEDS
)
