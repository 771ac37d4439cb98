"""Limits as a person types them."""

import math
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, Field

from app.inputs.numbers import read_number


def _above_zero(value: object) -> float:
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise ValueError("Give a number above zero, such as 250 or 0.5")
    return number


def _as_typed(value: object) -> object:
    return read_number(value) if isinstance(value, str) else value


Positive = Annotated[float, BeforeValidator(_above_zero)]
# A page sends what was typed as a JSON string, and a program sends a JSON number.
TypedPositive = Annotated[Positive, BeforeValidator(_as_typed)]


class Proposal(BaseModel):
    """What is left out stays as the instrument has it."""

    limit_mg_l: Positive | None = Field(None, le=2_650_000)
    count: int | None = Field(None, ge=1, le=60)
    deadband_percent: float | None = Field(None, ge=0, le=90)
    min_duration_s: float | None = Field(None, ge=0, le=86_400)
