"""Instruments, their present state, and what could not be read from their sources."""

from typing import Self

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.access.guard import operating_router
from app.api.models import ListOf, SampleOut
from app.dependencies import Db, InstrumentBySlug, Now
from app.inputs.parameters import PageSize
from plant.health.faults import Fault
from plant.health.status import Recomputation, State, Status, list_statuses, read_status
from plant.instruments.problems import ReportedProblem, read_problem_log
from plant.samples.provenance import SourceStatus
from plant.samples.queries import count_samples
from science.vocabulary import Band

router = operating_router(prefix="/api/v1/instruments", tags=["instruments"])


class InstrumentOut(BaseModel):
    slug: str
    name: str
    model: str
    state: State
    stale: bool
    sample_count: int
    latest: SampleOut | None
    limits_mg_l: dict[Band, float]
    faults: list[Fault]
    recomputation: Recomputation | None
    value_unit: str | None = Field(description="The unit of a simple sensor's `value`")
    caveat: str | None
    sources: list[SourceStatus] = Field(description="The sources of a best estimate, at its newest reading")

    @classmethod
    def of(cls, db: Connection, status: Status) -> Self:
        config = status.instrument.config
        return cls(
            slug=config.slug,
            name=config.name,
            model=config.model,
            state=status.state,
            stale=status.stale,
            sample_count=count_samples(db, instrument_id=status.instrument.id),
            latest=SampleOut.of(status.latest) if status.latest else None,
            limits_mg_l=config.limits_mg_l,
            faults=status.faults,
            recomputation=status.recomputation,
            value_unit=status.output_unit,
            caveat=config.spec.caveat or None,
            sources=status.sources,
        )


@router.get("")
def all_instruments(db: Db, now: Now) -> ListOf[InstrumentOut]:
    return ListOf(items=[InstrumentOut.of(db, status) for status in list_statuses(db, now=now)])


@router.get("/{slug}")
def one_instrument(db: Db, instrument: InstrumentBySlug, now: Now) -> InstrumentOut:
    return InstrumentOut.of(db, read_status(db, instrument=instrument, now=now))


class ProblemList(BaseModel):
    source_error: str | None
    count: int
    items: list[ReportedProblem]


@router.get("/{slug}/problems")
def problems(db: Db, instrument: InstrumentBySlug, limit: PageSize = 1000) -> ProblemList:
    """Lists what could not be read, newest first."""
    log = read_problem_log(db, instrument_id=instrument.id, limit=limit)
    return ProblemList(source_error=instrument.source_error, **vars(log))
