"""All that a vendor may learn of an instrument. Each field is named here, so that nothing slips in."""

from typing import Literal

from pydantic import BaseModel, Field

from app.times import UtcTime
from plant.health.report import Condition
from science.fouling import Cause
from science.health import Outlook


class PresentFault(BaseModel):
    code: str
    message: str
    level: Literal["warning", "note"]


class PastFault(BaseModel):
    code: str
    message: str
    start: UtcTime
    end: UtcTime | None = Field(description="null while it lasts")


class Housekeeping(BaseModel):
    """A value is null where the instrument does not report it."""

    time: UtcTime
    laser_power_mw: float | None = Field(description="After the water")
    laser_reference_mw: float | None = Field(description="Before the water")
    transmission: float | None
    supply_v: float | None
    temperature_c: float | None
    humidity_percent: float | None
    tank_percent: float | None


class CleanWater(BaseModel):
    time: UtcTime | None
    rings: list[float] = Field(description="Counts in clean water, innermost ring first")
    factory_rings: list[float] | None = Field(description="Scaled to this background's laser power")
    fouling_index: float | None
    transmission: float | None = Field(description="Against the factory's background")
    cause: Cause | None


class FoulingValue(BaseModel):
    time: UtcTime
    fouling_index: float


class Windows(BaseModel):
    needs_cleaning: bool
    cleaning_index: float = Field(description="From this fouling index up, the windows are due for cleaning")
    outlook: Outlook
    outlook_text: str
    rate_per_day: float | None = Field(description="The daily rise of the fouling index since the last cleaning")
    next_cleaning: UtcTime | None
    cleanings: list[UtcTime] = Field(description="The latest, newest first")
    points: list[FoulingValue]


class ClockOut(BaseModel):
    measured_at: UtcTime
    ahead_s: float = Field(
        description="How far the clock is ahead of the server's clock. A delay in delivery looks like a slow clock"
    )
    resolution_s: float
    drift_s_per_day: float | None
    drift_resolution_s_per_day: float | None


class CompletenessOut(BaseModel):
    start: UtcTime
    end: UtcTime
    covered_fraction: float | None = Field(description="The share of the period that lies in no gap")
    reading_count: int
    unusable_count: int = Field(description="Invalid or uncalibrated readings")


class HealthSummary(BaseModel):
    slug: str
    name: str
    model: str
    condition: Condition
    verdict: str
    faults: list[PresentFault]
    latest: Housekeeping | None
    windows: Windows | None = Field(description="Of laser instruments")
    clock: ClockOut | None = Field(description="null unless records were collected as they were made")
    completeness: CompletenessOut | None
    recent_faults: list[PastFault]


class HealthOut(HealthSummary):
    serial: int | None
    background: CleanWater | None


class Trends(BaseModel):
    """Single readings at even intervals, oldest first. A short change between two of them is not shown."""

    items: list[Housekeeping]
