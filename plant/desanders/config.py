"""One `[[desanders]]` table of a plant file."""

from functools import partial
from typing import Annotated, Self

from pydantic import Field, model_validator

from plant.config.asking import Ask
from plant.config.base import Config, Name, Slug
from plant.instruments.models import Input, Model, inputs_of, is_model

_of_measuring = partial(Ask, group="Measurements")
_of_flushing = partial(Ask, group="Flushing")


def _measures_sediment(model: Model) -> bool:
    return not model.is_signal


class FurtherDischarge(Config):
    signal: Annotated[Slug, Ask("Signal", refers_to=is_model("discharge"))]


class DesanderConfig(Config):
    slug: Slug
    name: Annotated[Name, Ask("Name", "Operators will see this name.")]
    before: Annotated[Slug, _of_measuring("Instrument before it", refers_to=_measures_sediment)]
    after: Annotated[Slug, _of_measuring("Instrument after it", refers_to=_measures_sediment)]
    travel_time_min: Annotated[
        float,
        Field(ge=0, le=1440),
        _of_measuring(
            "Travel time", "This is the time that the water needs from the first instrument to the second.", unit="min"
        ),
    ] = 0.0
    discharge_signal: Annotated[
        Slug,
        _of_measuring(
            "Discharge",
            "Choose the discharge through the desander. A constant signal is enough.",
            refers_to=is_model("discharge"),
        ),
    ]
    further_discharges: Annotated[
        tuple[FurtherDischarge, ...],
        Field(max_length=12),
        _of_measuring(
            "Further discharge", "It is added to the first discharge, for example if the desander feeds several units."
        ),
    ] = ()
    flush_at_t: Annotated[
        Annotated[float, Field(gt=0, le=1e9)] | None,
        _of_flushing(
            "Flush at a deposit of", "A cubic metre of settled sand holds about 1.5 t.", unit="t", empty="No notice"
        ),
    ] = None
    flush_after_days: Annotated[
        Annotated[float, Field(gt=0, le=3650)] | None,
        _of_flushing("Flush at the latest after", unit="days", empty="No notice"),
    ] = None

    @property
    def discharge_signals(self) -> list[str]:
        return [self.discharge_signal, *(each.signal for each in self.further_discharges)]

    @property
    def inputs(self) -> list[Input]:
        further = [
            Input(f"further_discharges[{number}].signal", each.signal, "a discharge signal", is_model("discharge"))
            for number, each in enumerate(self.further_discharges, 1)
        ]
        return (
            inputs_of(self, lambda key: "a discharge signal" if key == "discharge_signal" else "an instrument")
            + further
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.before == self.after:
            raise ValueError("after: choose another instrument than the one before the desander")
        if len(set(self.discharge_signals)) < len(self.discharge_signals):
            raise ValueError("further_discharges: one signal is named twice")
        return self
