"""The `reference` table of a turbine: a like turbine whose time between overhauls is known."""

from typing import Annotated

from pydantic import Field

from plant.config.asking import Ask
from plant.config.base import Config


class ReferenceTurbine(Config):
    hours_between_overhauls: Annotated[
        float, Field(gt=0, le=1e6), Ask("Time between its overhauls", "Count only the hours of running.", unit="h")
    ]
    head_m: Annotated[float, Field(gt=0, le=3000), Ask("Its net head", unit="m")]
    mean_ssc_mg_l: Annotated[
        float,
        Field(gt=0, le=1e6),
        Ask("Its mean concentration", "Give the mean of all its hours of running.", unit="mg/L"),
    ]
    d50_um: Annotated[float, Field(ge=2, le=2000), Ask("Its median grain size", unit="µm")]
    hard_fraction: Annotated[
        Annotated[float, Field(gt=0, le=1)] | None, Ask("Its share of hard minerals", unit="0 to 1", empty="As here")
    ] = None
    shape_factor: Annotated[
        Annotated[float, Field(ge=1, le=2)] | None, Ask("Shape of its grains", unit="1 to 2", empty="As here")
    ] = None
    material_factor: Annotated[
        Annotated[float, Field(gt=0, le=100)] | None, Ask("Its material factor K_m", unit="×", empty="As here")
    ] = None
    jets_per_bucket: Annotated[
        Annotated[float, Field(gt=0, le=1)] | None,
        Ask(
            "Its jets ÷ buckets", unit="0 to 1", empty="As here", when=lambda settings: settings.get("type") == "pelton"
        ),
    ] = None
