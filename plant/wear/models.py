"""The erosion models that the wear page follows, and the places at which they are measured."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from plant.turbines.config import TurbineConfig
from science.erosion import COATED_PLACES
from science.wear import Law

Dose: TypeAlias = Literal["coated", "sulzer", "iec"]

PLACES = {key: place.title for key, place in COATED_PLACES.items()} | {"surface": "Uncoated surface"}
GROUND_PLACE = "splitter_width"

_NEEDS: dict[Dose, tuple[str, ...]] = {
    "coated": ("hard_fraction", "shape_factor", "jets", "buckets"),
    "sulzer": ("quartz_fraction", "relative_velocity_m_s", "jets", "buckets"),
    "iec": ("hard_fraction", "shape_factor", "relative_velocity_m_s"),
}


@dataclass(frozen=True)
class WearModel:
    key: str
    title: str
    place: str
    dose: Dose
    constant: str  # the name of its slope
    unfitted: Law | None


def models_of(config: TurbineConfig) -> list[WearModel]:
    coated = [
        WearModel(key, place.title, key, "coated", "C_g", Law(place.c_g, place.threshold))
        for key, place in COATED_PLACES.items()
        if config.type == "pelton"
    ]
    return [
        *coated,
        WearModel("sulzer", "Sulzer depth", "surface", "sulzer", "ξ", Law(config.sulzer_xi)),
        WearModel("iec", "IEC depth", "surface", "iec", "K_f", Law(config.iec_k_f) if config.iec_k_f else None),
    ]


def places_of(config: TurbineConfig) -> dict[str, str]:
    return {model.place: PLACES[model.place] for model in models_of(config)}


def lacking(config: TurbineConfig, dose: Dose) -> list[str]:
    return config.missing(*_NEEDS[dose])
