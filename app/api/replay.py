"""How often a proposed limit would have sounded."""

from typing import Annotated

from fastapi import Query
from pydantic import BaseModel, Field

from app.access.guard import operating_router
from app.dependencies import Db, InstrumentBySlug
from app.inputs.limits import Proposal
from app.inputs.period import PeriodQuery
from app.times import UtcTime
from plant.alarms.proposals import MAX_LISTED_ALARMS, try_limit
from science.vocabulary import Band

router = operating_router(prefix="/api/v1/instruments/{slug}", tags=["alarms"])


class ReplayedAlarm(BaseModel):
    raised_at: UtcTime
    cleared_at: UtcTime | None = Field(description="null if it was still on at the last reading")
    duration_s: float
    peak_mg_l: float


class Outcome(BaseModel):
    limit_mg_l: float
    count: int
    deadband_percent: float
    min_duration_s: float
    alarm_count: int
    hours_in_alarm: float


class Replay(BaseModel):
    readings: int = Field(description="How many had a value. With none, the outcomes tell nothing")
    first: UtcTime | None
    last: UtcTime | None
    proposed: Outcome
    present: Outcome | None = Field(description="null if the band has no limit")
    by_limit: list[Outcome] = Field(description="The proposed rule with limits from a quarter to four times its own")
    alarms: list[ReplayedAlarm] = Field(description=f"The proposal's latest {MAX_LISTED_ALARMS}, newest first")


@router.get("/replay/{band}")
def replay(
    db: Db,
    instrument: InstrumentBySlug,
    band: Band,
    proposal: Annotated[Proposal, Query()],
    period: PeriodQuery,
) -> Replay:
    """Changes nothing. A period starts with no alarm on."""
    changes = proposal.model_dump(exclude_none=True)
    trial = try_limit(db, instrument=instrument, band=band, start=period.start, end=period.end, **changes)
    return Replay.model_validate(trial, from_attributes=True)
