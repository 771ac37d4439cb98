"""Turning advice into alarms like any other."""

from datetime import datetime

from sqlalchemy import Connection

from plant.alarms.points import Point
from plant.alarms.queries import active_by_point
from plant.alarms.transitions import revise, set_condition
from plant.database.savepoint import savepoint
from plant.numbers import to_figures
from plant.site.config import SiteConfig
from plant.site.queries import get_site
from plant.turbines.advice import Advice, read_advice
from plant.turbines.queries import Turbine, list_turbines
from plant.work.locks import Lock, try_lock


def _rounded(value: float) -> str:
    return f"{to_figures(value, 3):,.0f}"


def _stop_message(advice: Advice, site: SiteConfig) -> str:
    action, running = (
        ("stay stopped", "Running would cost") if advice.is_running is False else ("consider stopping", "Running costs")
    )
    loss_per_h = (advice.governing.cost_per_h or 0) - (advice.revenue_per_h or 0)
    if loss_per_h <= 0:
        return f"{action}. The water is not yet clear enough for a restart"
    message = f"{action}. {running} {_rounded(loss_per_h)} {site.currency} an hour more than it earns"
    return f"{message}, but this is re-suspension, which stopping only puts off" if advice.is_resuspension else message


def _advise(db: Connection, turbine: Turbine, site: SiteConfig, now: datetime) -> None:
    advice, active = read_advice(db, turbine=turbine, now=now), active_by_point(db, owner=turbine.owner.key)
    verdict, arrival = advice.verdict, advice.upstream and advice.upstream.over_from
    is_known = verdict != "cannot_advise"
    expected = f"{max(arrival, now).astimezone(site.zone):%H:%M %Z}" if arrival else ""
    conditions = {
        # Missing readings never withdraw a stop.
        "consider_stopping": (verdict == "consider_stopping" if is_known else None, _stop_message(advice, site)),
        "may_restart": (verdict == "may_restart", "may restart. The water is well below the break-even"),
        "sediment_coming": (
            bool(arrival) and verdict in ("run", "may_restart"),
            f"water above the break-even is expected at about {expected}",
        ),
    }
    for kind, (holds, message) in conditions.items():
        set_condition(db, point=Point(turbine.owner, kind), holds=holds, message=message, active=active, now=now)
    stop = active.get(Point(turbine.owner, "consider_stopping").key)
    if stop and advice.ssc_mg_l and advice.ssc_mg_l > (stop.peak_mg_l or 0):
        revise(
            db,
            alarm_id=stop.id,
            peak_mg_l=advice.ssc_mg_l,
            limit_mg_l=stop.limit_mg_l or advice.governing.break_even_mg_l,
        )


def advise(db: Connection, *, now: datetime) -> None:
    if try_lock(db, Lock.ADVICE, 0):
        for turbine in list_turbines(db):
            with savepoint(db, f"Advising on {turbine.slug}"):
                _advise(db, turbine, get_site(db), now)
