"""A correction as a request gives it."""

from datetime import datetime
from typing import Annotated

from pydantic import Field

from app.times import TimeParameter
from plant.config.base import Config
from plant.corrections.kinds import FOULED_ABOVE_UM, Correction, Kind

_MAX_SHIFT_S = 4e9  # a clock that was reset counts from 1900 at the earliest

_Offset = Annotated[float, Field(ge=-1e9, le=1e9)]


class NewCorrection(Config):
    """Both ends of the period are included."""

    kind: Kind
    start: TimeParameter = Field(alias="from")
    end: TimeParameter = Field(alias="to")
    reason: str = Field(max_length=500)
    offset_start: _Offset | None = Field(None, description="For `offset`, at `from`: in mg/L or a signal's unit")
    offset_end: _Offset | None = Field(None, description="For `offset`, at `to`. By default as at `from`")
    above_um: Annotated[float, Field(ge=10, le=500)] | None = Field(
        None, description="For `drop_coarse`. By default 100"
    )
    shift_s: Annotated[float, Field(ge=-_MAX_SHIFT_S, le=_MAX_SHIFT_S)] | None = Field(
        None, description="For `shift`: what is added to each time"
    )

    def made(self, author: str, now: datetime) -> Correction:
        values = dict(self)
        if self.kind == "offset" and self.offset_end is None:
            values["offset_end"] = self.offset_start
        if self.kind == "drop_coarse" and self.above_um is None:
            values["above_um"] = FOULED_ABOVE_UM
        if self.shift_s is not None:
            values["shift_s"] = round(self.shift_s, 3)
        return Correction(**values, author=author, made_at=now)
