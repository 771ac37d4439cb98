"""How often a proposed limit would have sounded."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Annotated, Self

from fastapi import Query
from pydantic import BaseModel, Field

from app.access.guard import allow, guarded_router
from app.api.limits import Positive
from app.api.samples import PeriodQuery
from app.dependencies import Db, InstrumentBySlug
from app.times import UtcTime
from plant.accounts.roles import Permission
from plant.alarms.limits import limit_rule
from plant.alarms.replay import replay_history
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig
from plant.numbers import to_figures
from science.limit_rule import LimitRule
from science.replay import Episode, Tally
from science.vocabulary import Band

router = guarded_router(prefix="/api/v1/instruments/{slug}", tags=["alarms"])

_LISTED = 200
_OTHER_LIMITS = (0.25, 0.35, 0.5, 0.7, 1.4, 2, 2.8, 4)  # times the proposed one


class Proposal(BaseModel):
    """What is left out stays as the instrument has it."""

    limit_mg_l: Positive | None = Field(None, le=2_650_000)
    count: int | None = Field(None, ge=1, le=60)
    deadband_percent: float | None = Field(None, ge=0, le=90)
    min_duration_s: float | None = Field(None, ge=0, le=86_400)


class ReplayedAlarm(BaseModel):
    raised_at: UtcTime
    cleared_at: UtcTime | None = Field(description="null if it was still on at the last reading")
    duration_s: float
    peak_mg_l: float

    @classmethod
    def of(cls, episode: Episode, last: datetime) -> Self:
        raised = datetime.fromtimestamp(episode.raised_s, UTC)
        cleared = None if episode.cleared_s is None else datetime.fromtimestamp(episode.cleared_s, UTC)
        duration_s = ((cleared or last) - raised).total_seconds()
        return cls(raised_at=raised, cleared_at=cleared, duration_s=duration_s, peak_mg_l=episode.peak)


class Outcome(BaseModel):
    limit_mg_l: float
    count: int
    deadband_percent: float
    min_duration_s: float
    alarm_count: int
    hours_in_alarm: float

    @classmethod
    def of(cls, tally: Tally) -> Self:
        return cls(
            limit_mg_l=tally.rule.limit,
            count=tally.rule.count,
            deadband_percent=round(100 * tally.rule.deadband, 9),
            min_duration_s=tally.rule.min_duration_s,
            alarm_count=tally.count,
            hours_in_alarm=tally.alarm_s / 3600,
        )


class Replay(BaseModel):
    readings: int = Field(description="How many had a value. With none, the outcomes tell nothing")
    first: UtcTime | None
    last: UtcTime | None
    proposed: Outcome
    present: Outcome | None = Field(description="null if the band has no limit")
    by_limit: list[Outcome] = Field(description="The proposed rule with limits from a quarter to four times its own")
    alarms: list[ReplayedAlarm] = Field(description=f"The proposal's latest {_LISTED}, newest first")


def _proposed_rule(proposal: Proposal, config: InstrumentConfig, limit_mg_l: float) -> LimitRule:
    alarm = config.alarm.model_copy(update=proposal.model_dump(exclude={"limit_mg_l"}, exclude_none=True))
    return limit_rule(config.model_copy(update={"alarm": alarm}), limit_mg_l)


@router.get("/replay/{band}")
@allow(Permission.READ)
def replay(
    db: Db,
    instrument: InstrumentBySlug,
    band: Band,
    proposal: Annotated[Proposal, Query()],
    period: PeriodQuery,
) -> Replay:
    """Changes nothing. A period starts with no alarm on."""
    config = instrument.config
    if band not in config.spec.bands:
        raise InputError(f"{config.name} measures no sizes, so it has no {band} band.")
    present_mg_l = config.limits_mg_l.get(band)
    if (limit_mg_l := proposal.limit_mg_l or present_mg_l) is None:
        raise InputError(f"The {band} band has no limit yet, so give one to try.")

    proposed = Tally(_proposed_rule(proposal, config, limit_mg_l), kept=_LISTED)
    present = [] if present_mg_l is None else [Tally(limit_rule(config, present_mg_l))]
    others = [Tally(replace(proposed.rule, limit=to_figures(limit_mg_l * times, 2))) for times in _OTHER_LIMITS]
    tallies = [proposed, *present, *others]
    seen = replay_history(
        db, instrument_id=instrument.id, band=band, tallies=tallies, start=period.start, end=period.end
    )
    return Replay(
        **vars(seen),
        proposed=Outcome.of(proposed),
        present=Outcome.of(present[0]) if present else None,
        by_limit=[Outcome.of(tally) for tally in sorted([proposed, *others], key=lambda tally: tally.rule.limit)],
        alarms=[ReplayedAlarm.of(each, seen.last) for each in reversed(proposed.latest)] if seen.last else [],
    )
