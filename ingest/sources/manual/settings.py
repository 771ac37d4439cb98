"""The settings of a source whose readings a person enters."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from plant.config.asking import Ask
from plant.instruments.models import Model
from plant.instruments.sources import Source


class ManualSource(Source):
    KEY, TITLE, IS_COLLECTED, IS_ENTERED_BY_HAND = "manual", "Values entered by hand", False, True
    MISFIT = "only a sensor's one number can be entered by hand, and a {model} has more or other values"

    # It has no default, because an export leaves defaults out, and this key alone tells the kind of source.
    manual: Literal[True]
    every_min: Annotated[
        float,
        Field(ge=1, le=10_080),
        Ask("A value is due every", "An alarm sounds when three values in a row are missing.", unit="min"),
    ] = 60.0

    @model_validator(mode="before")
    @classmethod
    def _needs_no_asking(cls, settings: Any) -> Any:
        return {"manual": True} | settings if isinstance(settings, dict) else settings

    @property
    def description(self) -> str:
        return "Entered by hand"

    @property
    def interval_s(self) -> float:
        return 60 * self.every_min

    @classmethod
    def fits(cls, model: Model) -> bool:
        return model.is_simple_sensor
