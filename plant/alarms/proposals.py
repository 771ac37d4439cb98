"""How often a proposed limit would have sounded, beside the present limit and some others."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Annotated

from pydantic import Field
from sqlalchemy import Connection

from plant.alarms.limits import limit_rule
from plant.alarms.replay import replay_history
from plant.errors import InputError
from plant.instruments.queries import Instrument
from plant.numbers import to_figures
from science.replay import Episode, Tally
from science.vocabulary import Band

_MAX_LISTED_ALARMS = 200
_LIMIT_FACTORS = (0.25, 0.35, 0.5, 0.7, 1.4, 2, 2.8, 4)


@dataclass(frozen=True)
class SimulatedAlarm:
    raised_at: datetime
    cleared_at: Annotated[datetime | None, Field(description="null if it was still on at the last reading")]
    duration_s: float
    peak_mg_l: float


@dataclass(frozen=True)
class RuleOutcome:
    limit_mg_l: float
    count: int
    deadband_percent: float
    min_duration_s: float
    alarm_count: int
    hours_in_alarm: float


@dataclass(frozen=True)
class LimitTrial:
    readings: Annotated[int, Field(description="How many had a value. With none, the outcomes tell nothing")]
    first: datetime | None
    last: datetime | None
    proposed: RuleOutcome
    present: Annotated[RuleOutcome | None, Field(description="null if the band has no limit")]
    by_limit: Annotated[
        list[RuleOutcome], Field(description="The proposed rule with limits from a quarter to four times its own")
    ]
    alarms: Annotated[
        list[SimulatedAlarm], Field(description=f"The proposal's latest {_MAX_LISTED_ALARMS}, newest first")
    ]


def _alarm(episode: Episode, last: datetime) -> SimulatedAlarm:
    raised = datetime.fromtimestamp(episode.raised_s, UTC)
    cleared = None if episode.cleared_s is None else datetime.fromtimestamp(episode.cleared_s, UTC)
    return SimulatedAlarm(raised, cleared, ((cleared or last) - raised).total_seconds(), episode.peak)


def _outcome(tally: Tally) -> RuleOutcome:
    rule, hours = tally.rule, tally.alarm_s / 3600
    return RuleOutcome(rule.limit, rule.count, round(100 * rule.deadband, 9), rule.min_duration_s, tally.count, hours)


def try_limit(
    db: Connection,
    *,
    instrument: Instrument,
    band: Band,
    start: datetime | None,
    end: datetime | None,
    limit_mg_l: float | None = None,
    **alarm_changes: float,
) -> LimitTrial:
    """The limit and the alarm settings that are not given stay as the instrument has them."""
    config = instrument.config
    if band not in config.spec.bands:
        raise InputError(f"{config.name} measures no sizes, so it has no {band} band.")
    present_mg_l = config.limits_mg_l.get(band)
    if (limit_mg_l := limit_mg_l or present_mg_l) is None:
        raise InputError(f"The {band} band has no limit yet, so give one to try.")

    changed = config.model_copy(update={"alarm": config.alarm.model_copy(update=alarm_changes)})
    proposed = Tally(limit_rule(changed, limit_mg_l), kept=_MAX_LISTED_ALARMS)
    present = [] if present_mg_l is None else [Tally(limit_rule(config, present_mg_l))]
    others = [Tally(replace(proposed.rule, limit=to_figures(limit_mg_l * factor, 2))) for factor in _LIMIT_FACTORS]
    tallies = [proposed, *present, *others]
    seen = replay_history(db, instrument_id=instrument.id, band=band, tallies=tallies, start=start, end=end)
    return LimitTrial(
        **vars(seen),
        proposed=_outcome(proposed),
        present=_outcome(present[0]) if present else None,
        by_limit=[_outcome(tally) for tally in sorted([proposed, *others], key=lambda tally: tally.rule.limit)],
        alarms=[_alarm(each, seen.last) for each in reversed(proposed.latest)] if seen.last else [],
    )
