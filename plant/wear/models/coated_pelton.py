"""Felix's model of hard-coated Pelton buckets: one dose, and a law for each place on the bucket."""

from plant.turbines.config import TurbineConfig
from plant.wear.models.base import Dose, Place, WearModel
from science.arrays import Floats
from science.erosion import COATED_PLACES, CoatedPlace, bucket_dose

GROUND_PLACE = "splitter_width"  # the only place that grinding restores


def _dose(config: TurbineConfig, sums: dict[str, Floats]) -> Floats:
    assert config.velocity_m_s and config.exposure
    load = sums["jet_load_h_g_l" if config.counts_jets else "particle_load_h_g_l"]
    return bucket_dose(load, velocity_m_s=config.velocity_m_s, exposure=config.exposure)


def _model(key: str, at: CoatedPlace) -> WearModel:
    return WearModel(key, at.title, Place(key, at.title), BUCKET_DOSE, "C_g", lambda _: at.law, turbine_type="pelton")


_NEEDS = ("hard_fraction", "shape_factor", "relative_velocity_m_s", "jets", "buckets")
BUCKET_DOSE = Dose(("particle_load_h_g_l", "jet_load_h_g_l"), _dose, _NEEDS)
MODELS = [_model(key, at) for key, at in COATED_PLACES.items()]
