"""Which columns of a table are size classes: the `source.size_classes` key of a plant file."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from plant.config.asking import Ask
from plant.config.base import Config, Line

# A column's number, or a cell that is one, may be written without quotes.
Cell = Annotated[Line, BeforeValidator(lambda value: str(value) if type(value) in (int, float) else value)]


def _rising(edges_um: tuple[float, ...]) -> tuple[float, ...]:
    if any(lower >= upper for lower, upper in pairwise(edges_um)):
        raise ValueError("each edge must be larger than the one before")
    return edges_um


class SizeClasses(Config):
    first: Annotated[Cell, Ask("Column of the finest class", "Its header, or its number from 1.")]
    last: Annotated[Cell, Ask("Column of the coarsest class")]
    unit: Annotated[Literal["uL/L", "mg/L"], Ask("Unit of the classes", choices={"uL/L": "µL/L"})] = "uL/L"
    transmission: Annotated[Cell | None, Ask("Column of transmission", "From 0 to 1.", empty="None")] = None
    edges_um: Annotated[
        tuple[Annotated[float, Field(ge=0.01, le=100_000)], ...],
        AfterValidator(_rising),
        Ask("Edges of the classes", "One a line, one more than there are classes.", unit="µm", empty="The model's own"),
    ] = ()
