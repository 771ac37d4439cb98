"""The shapes that several routes answer with. Unknown is null."""

from dataclasses import asdict
from typing import Annotated, Generic, Self, TypeVar

from pydantic import BaseModel, Field

from app.times import UtcTime
from plant.samples.queries import Sample
from science.vocabulary import Quality

Item = TypeVar("Item")


class ListOf(BaseModel, Generic[Item]):
    items: list[Item]


class PageOf(ListOf[Item], Generic[Item]):
    next: str | None


class SampleOut(BaseModel):
    time: UtcTime
    quality: Annotated[str, Field(json_schema_extra={"enum": [quality.label for quality in Quality]})]
    flags: list[str]
    total_mg_l: float | None
    fine_mg_l: float | None
    medium_mg_l: float | None
    coarse_mg_l: float | None
    value: float | None = Field(description="What the sensor itself gave, before any calibration")
    total_ul_l: float | None
    d50_um: float | None
    transmission: float | None
    tank_percent: float | None
    dilution_factor: float | None = Field(description="Only where it is taken from a signal")

    @classmethod
    def of(cls, sample: Sample) -> Self:
        words = {"quality": sample.quality.label, "flags": [str(flag.name).lower() for flag in sample.flags]}
        return cls.model_validate(asdict(sample) | words)
