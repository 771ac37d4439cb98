"""Changing an instrument's alarm limits and band boundaries, and trying a limit on its history first."""

from typing import Annotated

from fastapi import Query
from pydantic import BaseModel, Field

from app.access.guard import operating_router
from app.dependencies import Db, InstrumentBySlug
from app.inputs.limits import Proposal, TypedPositive
from app.inputs.period import PeriodQuery
from plant.alarms.proposals import LimitTrial, try_limit
from plant.setup.limits import change_boundaries, change_limit
from science.vocabulary import Band

router = operating_router(prefix="/api/v1/instruments/{slug}")


class Limit(BaseModel):
    limit_mg_l: TypedPositive | None = Field(description="null removes the limit")


class Boundaries(BaseModel):
    fine_um: TypedPositive = Field(description="Fine grains are smaller than this")
    medium_um: TypedPositive = Field(description="Coarse grains are larger than this")


@router.put("/limits/{band}", tags=["settings"])
def set_limit(db: Db, instrument: InstrumentBySlug, band: Band, limit: Limit) -> Limit:
    return Limit(limit_mg_l=change_limit(db, instrument=instrument, band=band, limit_mg_l=limit.limit_mg_l))


@router.put("/bands", tags=["settings"])
def set_boundaries(db: Db, instrument: InstrumentBySlug, boundaries: Boundaries) -> Boundaries:
    """The whole history is then recomputed."""
    change_boundaries(db, instrument=instrument, fine_um=boundaries.fine_um, medium_um=boundaries.medium_um)
    return boundaries


@router.get("/replay/{band}", tags=["alarms"])
def replay(
    db: Db, instrument: InstrumentBySlug, band: Band, proposal: Annotated[Proposal, Query()], period: PeriodQuery
) -> LimitTrial:
    """Changes nothing. A period starts with no alarm on."""
    changes = proposal.model_dump(exclude_none=True)
    return try_limit(db, instrument=instrument, band=band, start=period.start, end=period.end, **changes)
