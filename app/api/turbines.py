"""Shut-down advice and loads."""

from typing import Any

from sqlalchemy import Connection

from app.access.guard import operating_router
from app.advice_display import HEADLINES, arithmetic, explain
from app.api.limits import Limit
from app.api.models import ListOf
from app.api.turbine_models import AdviceOut, Loads, TurbineOut
from app.dependencies import Db, Now, TurbineBySlug
from plant.setup.limits import set_limit_to_break_even
from plant.site.queries import get_site
from plant.turbines.advice import Advice, list_advice, read_advice
from plant.turbines.assumptions import list_assumptions
from plant.turbines.config import METHOD_TITLES
from plant.turbines.loads import read_loads

router = operating_router(prefix="/api/v1/turbines", tags=["turbines"])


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
    """Since the day, month and year began by the plant's clock. Gaps lower the coverage and are not filled."""
    return Loads.model_validate(read_loads(db, turbine=turbine, now=now), from_attributes=True)


@router.post("/{slug}/adopt-break-even")
def adopt_break_even(db: Db, now: Now, turbine: TurbineBySlug) -> Limit:
    """Makes the present break-even, to three figures, the total limit of the turbine's instrument."""
    return Limit(limit_mg_l=set_limit_to_break_even(db, turbine=turbine, now=now))
