"""Shut-down advice and loads. Money is in the plant's currency."""

from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.access.guard import operating_router
from app.advice_display import HEADLINES, Step, arithmetic, explain
from app.api.limits import Limit
from app.api.models import ListOf
from app.dependencies import Db, Now, TurbineBySlug
from app.times import UtcTime
from plant.setup.limits import set_limit_to_break_even
from plant.site.queries import get_site
from plant.turbines.advice import Advice, Verdict, list_advice, read_advice
from plant.turbines.assumptions import list_assumptions
from plant.turbines.loads import read_loads
from plant.turbines.settings import METHOD_TITLES, Method

router = operating_router(prefix="/api/v1/turbines", tags=["turbines"])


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
    peak_mg_l: float | None = Field(description="The value that the water now on its way will have at the turbine")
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
    cost_per_h: float | None = Field(description="The cost of wear, by the method that gives the advice")
    revenue_per_h: float | None
    break_even_mg_l: float | None
    read_at: UtcTime | None
    over_since: UtcTime | None
    ssc_mg_l: float | None
    flux_kg_s: float | None
    is_running: bool | None = Field(description="A unit that is stopped is judged as if it ran at full load")
    discharge_m3_s: float | None
    power_mw: float | None
    price_per_kwh: float | None
    abrasion_um_h: float | None
    is_resuspension: bool
    upstream: UpstreamOut | None
    methods: list[MethodOut]
    restart_mg_l: float | None = Field(description="Where a break-even governs")
    stored_water_s: float | None = Field(description="How long the unit could run with the intake closed")


class TurbineOut(AdviceOut):
    assumptions: list[str]


class Amount(BaseModel):
    value: float | None
    coverage: float | None = Field(
        description="The share of the time that it accounts for; null if the unit was stopped"
    )


class Load(BaseModel):
    name: str
    title: str
    unit: Literal["s", "t", "h·g/L", "µm"]
    uncertainty: float | None = Field(description="The uncertainty in each direction, as a share of the value")
    missing: list[str] = Field(description="Settings that it lacks")
    today: Amount
    month: Amount
    year: Amount


class Loads(BaseModel):
    is_catching_up: bool = Field(description="History is still being summed")
    items: list[Load]
    remarks: list[str]


def _described(db: Connection, advice: Advice) -> dict[str, Any]:
    config, currency = advice.turbine.config, get_site(db).currency
    return vars(advice) | {
        "slug": config.slug,
        "name": config.name,
        "instrument": config.instrument,
        "headline": HEADLINES[advice.verdict],
        "explanation": explain(advice),
        "currency": currency,
        "cost_per_h": advice.governing.cost_per_h,
        "break_even_mg_l": advice.governing.break_even_mg_l,
        "flux_kg_s": advice.flux_kg_s,
        "upstream": advice.upstream and vars(advice.upstream),
        "methods": [
            vars(each) | {"title": METHOD_TITLES[each.method], "arithmetic": arithmetic(advice, each, currency)}
            for each in advice.methods
        ],
    }


@router.get("")
def all_advice(db: Db, now: Now) -> ListOf[AdviceOut]:
    return ListOf(items=[AdviceOut(**_described(db, advice)) for advice in list_advice(db, now=now)])


@router.get("/{slug}")
def turbine_advice(db: Db, now: Now, turbine: TurbineBySlug) -> TurbineOut:
    advice = read_advice(db, turbine=turbine, now=now)
    return TurbineOut(**_described(db, advice), assumptions=list_assumptions(db, config=turbine.config))


@router.get("/{slug}/loads")
def turbine_loads(db: Db, now: Now, turbine: TurbineBySlug) -> Loads:
    """The day, month and year begin by the plant's clock. Gaps lower the coverage and are not filled."""
    return Loads.model_validate(read_loads(db, turbine=turbine, now=now), from_attributes=True)


@router.post("/{slug}/adopt-break-even")
def adopt_break_even(db: Db, now: Now, turbine: TurbineBySlug) -> Limit:
    """Makes the present break-even, to three figures, the total limit of the turbine's instrument."""
    return Limit(limit_mg_l=set_limit_to_break_even(db, turbine=turbine, now=now))
