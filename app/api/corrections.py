"""Corrections of the record, the review list, and cleaning. The same routes serve instruments and signals."""

from typing import Annotated, Self

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from app.access.guard import operating_router
from app.api.models import ListOf
from app.dependencies import Db, InstrumentBySlug, Now
from app.inputs.corrections import NewCorrection
from app.inputs.parameters import RowId
from app.inputs.period import PeriodQuery
from app.times import UtcTime
from ingest.pipeline.originals import read_originals
from ingest.pipeline.trial import Effect, try_correction
from plant.audit.queries import actor_of
from plant.config.base import Config
from plant.corrections.kinds import Correction, Kind, in_words
from plant.corrections.queries import list_corrections
from plant.health.review import Finding, review_record
from plant.instruments.queries import Instrument
from plant.setup.cleaning import MAX_MINUTES, USUAL_MINUTES, begin_cleaning, finish_cleaning, withdraw_with_shelving
from plant.setup.corrections import add_correction


class CorrectionOut(BaseModel):
    id: int
    kind: Kind
    start: UtcTime = Field(serialization_alias="from")
    end: UtcTime = Field(serialization_alias="to")
    reason: str
    description: str
    offset_start: float | None
    offset_end: float | None
    above_um: float | None
    shift_s: float | None
    author: str
    made_at: UtcTime
    withdrawn_by: str | None
    withdrawn_at: UtcTime | None

    @classmethod
    def of(cls, correction: Correction, instrument: Instrument) -> Self:
        return cls.model_validate(vars(correction) | {"description": in_words(correction, instrument.config)})


class OriginalsOut(BaseModel):
    """Arrays of one length, in mg/L or a signal's unit. Nulls mark a gap."""

    time: list[UtcTime]
    min: list[float | None]
    max: list[float | None]
    is_complete: bool = Field(description="False if the period is so long that its oldest part was left out")


class ProposalOut(BaseModel):
    finding: Finding
    start: UtcTime = Field(serialization_alias="from")
    end: UtcTime = Field(serialization_alias="to")
    description: str
    kind: Kind = Field(description="The correction that would fit")
    offset_end: float | None


class ReviewOut(ListOf[ProposalOut]):
    left_out_count: int = Field(
        description="The number of smaller findings that are not listed. Ask for a shorter period to see them"
    )
    start: UtcTime = Field(serialization_alias="from")


class CleaningTime(Config):
    minutes: int = Field(USUAL_MINUTES, ge=1, le=MAX_MINUTES)


def corrections(db: Db, instrument: InstrumentBySlug, with_withdrawn: bool = False) -> ListOf[CorrectionOut]:
    """Lists the corrections in force, the earliest period first."""
    found = list_corrections(db, instrument_id=instrument.id, with_withdrawn=with_withdrawn)
    return ListOf(items=[CorrectionOut.of(each, instrument) for each in found])


def correct(db: Db, instrument: InstrumentBySlug, now: Now, new: NewCorrection) -> CorrectionOut:
    """Everything that follows from the readings is then recomputed. Raw records and the alarm journal stay."""
    return CorrectionOut.of(
        add_correction(db, instrument=instrument, correction=new.made(actor_of(db), now)), instrument
    )


def preview(db: Db, instrument: InstrumentBySlug, now: Now, new: NewCorrection) -> Effect:
    """Tells what a correction would do to the readings and to each turbine's load. Nothing is saved."""
    return try_correction(db, instrument=instrument, correction=new.made(actor_of(db), now))


def withdraw(db: Db, instrument: InstrumentBySlug, now: Now, correction_id: RowId) -> None:
    withdraw_with_shelving(db, instrument=instrument, correction_id=correction_id, now=now)


def originals(
    db: Db,
    instrument: InstrumentBySlug,
    period: PeriodQuery,
    now: Now,
    points: Annotated[int, Query(ge=2, le=20_000)] = 1000,
) -> OriginalsOut:
    """The readings of the corrected periods, as they are without any correction."""
    start, end = period.closed(db, instrument, now)
    return OriginalsOut(**vars(read_originals(db, instrument=instrument, start=start, end=end, points=points, now=now)))


def review(db: Db, instrument: InstrumentBySlug, period: PeriodQuery, now: Now) -> ReviewOut:
    """Proposes periods to look at. It changes nothing."""
    start, end = period.closed(db, instrument, now)
    return ReviewOut.model_validate(
        review_record(db, instrument=instrument, start=start, end=end), from_attributes=True
    )


def _router(noun: str) -> APIRouter:
    router = operating_router(prefix=f"/api/v1/{noun}/{{slug}}", tags=["corrections"])
    router.get("/corrections")(corrections)
    router.post("/corrections", status_code=201)(correct)
    router.post("/corrections/preview")(preview)
    router.delete("/corrections/{correction_id}", status_code=204)(withdraw)
    router.get("/originals")(originals)
    router.get("/review")(review)
    return router


of_instruments, of_signals = _router("instruments"), _router("signals")


@of_instruments.post("/cleaning")
def begin(db: Db, instrument: InstrumentBySlug, now: Now, time: CleaningTime) -> CorrectionOut:
    """Shelves the instrument's alarms and excludes its readings for that time, and records the cleaning."""
    return CorrectionOut.of(begin_cleaning(db, instrument=instrument, minutes=time.minutes, now=now), instrument)


@of_instruments.delete("/cleaning", status_code=204)
def finish(db: Db, instrument: InstrumentBySlug, now: Now) -> None:
    """Ends a cleaning before its time."""
    finish_cleaning(db, instrument=instrument, now=now)
