"""The advice for all units as one decision."""

from dataclasses import dataclass

from plant.alarms.situation import CLOSE_THE_INTAKE
from plant.numbers import duration, significant, sum_of_known
from plant.plain_text import listed
from plant.turbines.advice import Advice, Verdict
from plant.turbines.sight import OVER_RANGE

_GRAVEST_FIRST: tuple[Verdict, ...] = ("consider_stopping", "cannot_advise", "watch", "may_restart", "run")


@dataclass(frozen=True)
class PlantAdvice:
    verdict: Verdict  # the gravest of any unit
    headline: str
    explanation: str
    stop_stands: bool


def _names(some: list[Advice]) -> str:
    return listed([each.turbine.config.name for each in some])


def _stopping(stops: list[Advice], currency: str) -> tuple[str, list[str]]:
    running, stopped = ([each for each in stops if (each.is_running is False) == wanted] for wanted in (False, True))
    if not running:
        return f"Keep {_names(stopped)} stopped", ["The water is not yet clear enough for a restart."]
    words = []
    if stored_s := [each.stored_water_s for each in running if each.stored_water_s]:
        words.append(f"{CLOSE_THE_INTAKE}: the stored water lasts about {duration(min(stored_s))}.")
    over = {each.limits[0].title for each in running if each.is_by_limits and each.limits[0].fraction > 1}
    if (loss_per_h := sum_of_known(each.loss_per_h for each in running) or 0) > 0:
        words.append(f"Continuing loses about {significant(loss_per_h, 2, 0)} {currency} an hour.")
    elif not over:
        words.append("The water is not yet clear enough for a restart.")
    words += [f"The water is over the stop limit at {listed(sorted(over))}."] if over else []
    words += [f"Keep {_names(stopped)} stopped."] if stopped else []
    return f"Consider stopping {_names(running)}", words


def _said_of(verdict: Verdict, some: list[Advice], currency: str) -> tuple[str, list[str]]:
    match verdict:
        case "consider_stopping":
            return _stopping(some, currency)
        case "cannot_advise":
            earlier = ["The advice to stop is still active."] if any(each.stop_stands for each in some) else []
            if any(text.endswith(OVER_RANGE) for each in some for text in each.obstacles):
                earlier.append("The water may be far above the level for a stop.")
            return f"Cannot advise on {_names(some)}", [
                *earlier,
                *dict.fromkeys(f"{each.obstacles[0]}." for each in some),
            ]
        case "watch":
            return f"Watch {_names(some)}", ["If the water stays as it is, a stop will be advised."]
        case "may_restart":
            return f"{_names(some)} may restart", ["The water is clear enough for a restart."]
        case "run":
            is_coming = any(each.upstream and each.upstream.over_from for each in some)
            return "No reason to stop", ["But sediment is on its way from upstream."] if is_coming else []


def advice_for_plant(advised: list[Advice], currency: str) -> PlantAdvice | None:
    """Returns None for a plant without turbines."""
    groups = [
        (verdict, some) for verdict in _GRAVEST_FIRST if (some := [each for each in advised if each.verdict == verdict])
    ]
    if not groups:
        return None
    headline, words = _said_of(*groups[0], currency)
    for verdict, some in groups[1:]:
        words.append(f"{_names(some)} may run." if verdict == "run" else f"{_said_of(verdict, some, currency)[0]}.")
    return PlantAdvice(groups[0][0], headline, " ".join(words), any(each.stop_stands for each in advised))
