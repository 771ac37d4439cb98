"""Turning advice into alarms like any other."""

from datetime import datetime

from sqlalchemy import Connection

from plant.alarms.points import Point
from plant.alarms.queries import active_by_point
from plant.alarms.situation import CLOSE_THE_INTAKE, STAY_STOPPED
from plant.alarms.transitions import revise, set_condition
from plant.database.savepoint import savepoint
from plant.numbers import duration, exact, to_figures
from plant.site.config import SiteConfig
from plant.site.queries import get_site
from plant.turbines.advice import Advice, read_advice
from plant.turbines.queries import Turbine, list_turbines
from plant.turbines.ratings import beyond_ratings, impossible_nameplate
from plant.work.locks import Lock, try_lock


def _rounded(value: float) -> str:
    return f"{to_figures(value, 2):,.0f}"


def _grounds(advice: Advice, site: SiteConfig) -> str:
    if advice.is_by_limits and (limit := advice.limits[0]).fraction > 1:
        return f"The water is over the stop limit of {exact(limit.limit_mg_l)} mg/L at {limit.title}"
    if (loss_per_h := advice.loss_per_h or 0) > 0:
        running = "Running would cost" if advice.is_running is False else "Running costs"
        than = "a stop" if advice.turbine.config.penalty_per_h else "it earns"
        return f"{running} {_rounded(loss_per_h)} {site.currency} an hour more than {than}"
    return "The water is not yet clear enough for a restart"


def _stop_message(advice: Advice, site: SiteConfig) -> str:
    message = f"{STAY_STOPPED if advice.is_running is False else 'consider stopping'}. {_grounds(advice, site)}"
    if advice.is_resuspension and advice.over_since:
        return f"{message}, but this is re-suspension, which a stop only delays"
    if advice.stored_water_s:
        return f"{message}. {CLOSE_THE_INTAKE}: the stored water lasts about {duration(advice.stored_water_s)}"
    return message


def _advise(db: Connection, turbine: Turbine, site: SiteConfig, now: datetime) -> None:
    advice, active = read_advice(db, turbine=turbine, now=now), active_by_point(db, owner=turbine.owner.key)
    verdict, arrival = advice.verdict, advice.upstream and advice.upstream.over_from
    is_known = verdict != "cannot_advise"
    expected = f"{max(arrival, now).astimezone(site.zone):%H:%M %Z}" if arrival else ""
    level = "the stop limit" if advice.is_by_limits else "the break-even"
    # An alarm that is on ends only well within the ratings, so that a signal at the edge does not chatter.
    is_reported = Point(turbine.owner, "beyond_ratings").key in active
    beyond = beyond_ratings(db, config=turbine.config, now=now, share=0.95 if is_reported else 1.0)
    beyond = beyond and f"{beyond}. No loads are summed, and the advice assumes full load"
    beyond = beyond or impossible_nameplate(turbine.config)
    conditions = {
        "beyond_ratings": (bool(beyond), beyond or ""),
        # Missing readings never withdraw a stop.
        "consider_stopping": (verdict == "consider_stopping" if is_known else None, _stop_message(advice, site)),
        "may_restart": (verdict == "may_restart", f"may restart. The water is well below {level}"),
        "sediment_coming": (
            bool(arrival) and verdict in ("run", "may_restart"),
            f"water above {level} is expected at about {expected}",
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
