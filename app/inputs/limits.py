"""Limits as a person types them."""

import math
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, Field


def _above_zero(value: object) -> float:
    # No comma is taken: "3,000" is three to some and three thousand to others.
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise ValueError("Give a number above zero, without commas, such as 250 or 0.5")
    return number


Positive = Annotated[float, BeforeValidator(_above_zero)]


class Proposal(BaseModel):
    """What is left out stays as the instrument has it."""

    limit_mg_l: Positive | None = Field(None, le=2_650_000)
    count: int | None = Field(None, ge=1, le=60)
    deadband_percent: float | None = Field(None, ge=0, le=90)
    min_duration_s: float | None = Field(None, ge=0, le=86_400)
