"""The registry of erosion models. The wear page, the API, the outlook, the fit and the report follow it."""

from importlib import import_module

from plant.turbines.config import TurbineConfig
from plant.wear.models.base import WearModel

_MODULES = ("coated_pelton", "sulzer", "iec", "parts")
MODELS: list[WearModel] = [model for name in _MODULES for model in import_module(f"{__name__}.{name}").MODELS]


def models_of(config: TurbineConfig) -> list[WearModel]:
    return [model for model in MODELS if model.turbine_type in (None, config.type)]


def place_titles(config: TurbineConfig | None = None) -> dict[str, str]:
    """Return the title of each place that can be inspected on this turbine, or on any turbine."""
    return {model.place.key: model.place.title for model in (models_of(config) if config else MODELS)}
