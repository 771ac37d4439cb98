"""Shut-down advice and loads."""

from typing import Any

from sqlalchemy import Connection

from app.access.guard import allow, guarded_router
from app.advice_display import HEADLINES, arithmetic, explain
from app.api.limits import Limit, set_limit
from app.api.turbine_models import AdviceOut, Amount, Load, Loads, TurbineOut, Turbines
from app.dependencies import Db, Now, TurbineBySlug
from plant.accounts.roles import Permission
from plant.errors import InputError
from plant.instruments.queries import get_instrument
from plant.numbers import to_figures
from plant.site.queries import get_site
from plant.turbines.advice import Advice, read_advice
from plant.turbines.assumptions import list_assumptions
from plant.turbines.config import METHOD_TITLES
from plant.turbines.operation import ABRASION_NEEDS, PARTICLE_LOAD_NEEDS
from plant.turbines.periods import Totals, read_totals
from plant.turbines.queries import USUAL_LAG, is_catching_up, list_turbines
from science.loads import LOAD_UNCERTAINTY, PARTICLE_LOAD_UNCERTAINTY

router = guarded_router(prefix="/api/v1/turbines", tags=["turbines"])

# Live readings always leave the last minutes to be summed.
_OF_MASS = ("t", LOAD_UNCERTAINTY, ())
_OF_PARTICLES = ("h·g/L", PARTICLE_LOAD_UNCERTAINTY, PARTICLE_LOAD_NEEDS)
# By the name of the sum: its title, unit, uncertainty, and the settings that it needs.
_LOADS: dict[str, tuple[str, Any, float | None, tuple[str, ...]]] = {
    "running_s": ("Operating hours", "s", None, ()),
    "total_t": ("Sediment load", *_OF_MASS),
    "fine_t": ("Fine", *_OF_MASS),
    "medium_t": ("Medium", *_OF_MASS),
    "coarse_t": ("Coarse", *_OF_MASS),
    "particle_load_h_g_l": ("Particle load, IEC from d50", *_OF_PARTICLES),
    "iec_fraction_load_h_g_l": ("By fraction, IEC weights", *_OF_PARTICLES),
    "sulzer_load_h_g_l": ("By fraction, Sulzer weights", *_OF_PARTICLES),
    "winkler_load_h_g_l": ("By fraction, Winkler weights", *_OF_PARTICLES),
    "abrasion_um": ("Abrasion of bare steel, Sulzer", "µm", PARTICLE_LOAD_UNCERTAINTY, ABRASION_NEEDS),
}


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
@allow(Permission.READ)
def all_advice(db: Db, now: Now) -> Turbines:
    advised = (read_advice(db, turbine=turbine, now=now) for turbine in list_turbines(db))
    return Turbines(items=[AdviceOut(**_described(db, advice)) for advice in advised])


@router.get("/{slug}")
@allow(Permission.READ)
def turbine_advice(db: Db, now: Now, turbine: TurbineBySlug) -> TurbineOut:
    advice = read_advice(db, turbine=turbine, now=now)
    return TurbineOut(**_described(db, advice), assumptions=list_assumptions(db, config=turbine.config))


def _amount(totals: Totals, name: str, *, is_set_up: bool) -> Amount:
    if name == "running_s":
        coverage: float | None = min((totals["known_s"] or 0) / max(totals.span_s, 1), 1)
    else:
        coverage = totals.coverage("covered_s" if name == "total_t" else "sized_s") if is_set_up else 0
    # A standstill adds a true zero, which must not pass for the sum of hours that were never measured.
    return Amount(value=None if coverage == 0 else totals[name], coverage=coverage)


@router.get("/{slug}/loads")
@allow(Permission.READ)
def turbine_loads(db: Db, now: Now, turbine: TurbineBySlug) -> Loads:
    """Since the day, month and year began by the plant's clock. Gaps lower the coverage and are not filled."""
    midnight = now.astimezone(get_site(db).zone).replace(hour=0, minute=0, second=0, microsecond=0, fold=0)
    starts = {"today": midnight, "month": midnight.replace(day=1), "year": midnight.replace(month=1, day=1)}
    totals = {
        span: read_totals(db, turbine_id=turbine.id, start=start.astimezone(now.tzinfo), end=now)
        for span, start in starts.items()
    }
    items = []
    for name, (title, unit, uncertainty, needs) in _LOADS.items():
        missing = turbine.config.missing(*needs)
        amounts = {span: _amount(each, name, is_set_up=not missing) for span, each in totals.items()}
        items.append(Load(name=name, title=title, unit=unit, uncertainty=uncertainty, missing=missing, **amounts))
    return Loads(is_catching_up=is_catching_up(db, turbine_id=turbine.id, before=now - USUAL_LAG), items=items)


@router.post("/{slug}/adopt-break-even")
@allow(Permission.OPERATE)
def adopt_break_even(db: Db, now: Now, turbine: TurbineBySlug) -> Limit:
    """Makes the present break-even, to three figures, the total limit of the turbine's instrument."""
    advice = read_advice(db, turbine=turbine, now=now)
    if not (break_even_mg_l := advice.governing.break_even_mg_l):
        reason = advice.obstacles[0] if advice.obstacles else "Running earns nothing at the present price"
        raise InputError(f"There is no break-even to adopt. {reason}.")
    instrument = get_instrument(db, slug=turbine.config.instrument)
    return set_limit(db, instrument, "total", Limit(limit_mg_l=to_figures(break_even_mg_l, 3)))
