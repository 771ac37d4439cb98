"""Sulzer's model. Its dose is the depth in mm with a ξ of 1."""

from plant.wear.models.base import SURFACE, Dose, WearModel
from science.wear import Law

_NEEDS = ("quartz_fraction", "relative_velocity_m_s", "jets", "buckets")
_DOSE = Dose(("abrasion_um",), lambda config, sums: sums["abrasion_um"] / 1000 / config.sulzer_xi, _NEEDS)
MODELS = [WearModel("sulzer", "Sulzer depth", SURFACE, _DOSE, "ξ", lambda config: Law(config.sulzer_xi))]
