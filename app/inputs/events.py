"""The rules by which a request asks for events, or tries stopping a turbine."""

from typing import Annotated

from pydantic import BaseModel, Field

from science.events import EventRule

_Threshold = Annotated[float, Field(ge=0.1, le=2_650_000)]
_Fraction = Annotated[float, Field(gt=0, le=1)]


class EventQuestion(BaseModel):
    threshold_mg_l: _Threshold | None = Field(None, description="Default: the instrument's limit, or from the data")
    end_fraction: _Fraction = Field(
        EventRule.end_fraction, description="An event ends below this share of the threshold"
    )
    merge_min: float = Field(EventRule.merge_s / 60, ge=0, le=10_080, description="Dips up to this long are merged")


class RuleQuestion(BaseModel):
    threshold_mg_l: _Threshold | None = Field(None, description="Default: the rule of the live advice")
    stop_after_min: float | None = Field(None, ge=0, le=360, description="Default: as in the turbine's advice")
    restart_fraction: _Fraction | None = Field(None, description="Default: as in the turbine's advice")
    cost_per_stop: float | None = Field(None, ge=0, le=1e12, description="Default: as in the turbine's advice")
    shortest_stop_min: float = Field(0, ge=0, le=10_080)
