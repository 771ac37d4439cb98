"""What the API says of a turbine. Money is in the plant's currency."""

from typing import Literal

from pydantic import BaseModel, Field

from app.advice_display import Step
from app.times import UtcTime
from plant.turbines.advice import Verdict
from plant.turbines.config import Method


class MethodOut(BaseModel):
    method: Method
    title: str
    governs: bool
    missing: list[str] = Field(description="Settings that it lacks")
    cost_per_h: float | None
    break_even_mg_l: float | None
    arithmetic: list[Step]


class UpstreamOut(BaseModel):
    name: str
    is_fresh: bool
    peak_mg_l: float | None = Field(description="Of the water now on its way, as it will arrive")
    over_from: UtcTime | None = Field(description="When water above the break-even is expected at the turbine")
    holds_restart: bool


class AdviceOut(BaseModel):
    slug: str
    name: str
    instrument: str
    verdict: Verdict
    headline: str
    explanation: str
    obstacles: list[str] = Field(description="Why it cannot advise")
    stop_stands: bool = Field(description="A stop was advised and has not been withdrawn")
    currency: str
    cost_per_h: float | None = Field(description="Of wear, by the method that governs")
    revenue_per_h: float | None
    break_even_mg_l: float | None
    read_at: UtcTime | None
    over_since: UtcTime | None
    ssc_mg_l: float | None
    flux_kg_s: float | None
    is_running: bool | None = Field(description="A unit that stands is judged as if it ran at full load")
    discharge_m3_s: float | None
    power_mw: float | None
    price_per_kwh: float | None
    abrasion_um_h: float | None
    is_resuspension: bool
    upstream: UpstreamOut | None
    methods: list[MethodOut]


class TurbineOut(AdviceOut):
    assumptions: list[str]


class Amount(BaseModel):
    value: float | None
    coverage: float | None = Field(description="The share of the time that it accounts for; null if the unit stood")


class Load(BaseModel):
    name: str
    title: str
    unit: Literal["s", "t", "h·g/L", "µm"]
    uncertainty: float | None = Field(description="As a share of the value, either way")
    missing: list[str] = Field(description="Settings that it lacks")
    today: Amount
    month: Amount
    year: Amount


class Loads(BaseModel):
    is_catching_up: bool = Field(description="History is still being summed")
    items: list[Load]
