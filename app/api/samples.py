"""An instrument's readings in bulk: page by page, and as the charts draw them."""

from typing import Annotated

from fastapi import Query, Request
from pydantic import BaseModel, Field

from app.access.guard import operating_router
from app.api.models import ListOf, PageOf, SampleOut
from app.dependencies import Db, InstrumentBySlug, Now
from app.inputs.period import PeriodQuery
from app.times import TimeParameter, UtcTime, format_utc
from plant.samples.heatmap import read_heatmap
from plant.samples.provenance import list_source_runs
from plant.samples.queries import list_samples
from plant.samples.series import BandSeries, read_series

router = operating_router(prefix="/api/v1/instruments/{slug}", tags=["readings"])


class SeriesOut(BaseModel):
    """Arrays of one length, in mg/L. A point covers the readings from `time` to `end_time`."""

    bucket_s: float
    time: list[UtcTime]
    end_time: list[UtcTime]
    sample_count: list[int] = Field(description="0 marks a gap")
    over_range_count: list[int]
    total: BandSeries
    fine: BandSeries
    medium: BandSeries
    coarse: BandSeries


class HeatMapOut(BaseModel):
    """Single readings, spread evenly over the period."""

    time: list[UtcTime]
    edges_um: list[float]
    share: list[list[float]] = Field(description="The shares of each reading's volume, finest class first")


class SourceRunOut(BaseModel):
    slug: str | None = Field(description="Null where no source had a value")
    start: UtcTime
    end: UtcTime


@router.get("/samples")
def samples(
    request: Request,
    db: Db,
    instrument: InstrumentBySlug,
    period: PeriodQuery,
    after: Annotated[TimeParameter | None, Query(description="Set by `next`")] = None,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
) -> PageOf[SampleOut]:
    """Lists the readings, oldest first."""
    found = list_samples(
        db, instrument_id=instrument.id, start=period.start, end=period.end, after=after, limit=limit + 1
    )
    following = None
    if len(found) > limit:
        following = str(request.url.include_query_params(after=format_utc(found[limit - 1].time)))
    return PageOf(items=[SampleOut.of(sample) for sample in found[:limit]], next=following)


@router.get("/series")
def series(
    db: Db,
    instrument: InstrumentBySlug,
    period: PeriodQuery,
    now: Now,
    points: Annotated[int, Query(ge=2, le=20_000, description="At most")] = 1000,
) -> SeriesOut:
    start, end = period.closed(db, instrument, now)
    found = read_series(db, instrument=instrument, start=start, end=end, points=points)
    return SeriesOut.model_validate(vars(found) | {str(band): values for band, values in found.bands.items()})


@router.get("/sources")
def sources(
    db: Db,
    instrument: InstrumentBySlug,
    period: PeriodQuery,
    now: Now,
    columns: Annotated[
        int, Query(ge=2, le=5000, description="The number of intervals. One reading is checked in each")
    ] = 1000,
) -> ListOf[SourceRunOut]:
    """Tells which source a best estimate used at each time."""
    start, end = period.closed(db, instrument, now)
    found = list_source_runs(db, instrument=instrument, start=start, end=end, columns=columns)
    return ListOf(items=[SourceRunOut(**vars(each)) for each in found])


@router.get("/heatmap")
def heatmap(
    db: Db,
    instrument: InstrumentBySlug,
    period: PeriodQuery,
    now: Now,
    columns: Annotated[int, Query(ge=2, le=1000, description="At most")] = 300,
) -> HeatMapOut:
    start, end = period.closed(db, instrument, now)
    found = read_heatmap(db, instrument_id=instrument.id, start=start, end=end, columns=columns)
    return HeatMapOut(time=found.times, edges_um=found.edges_um.tolist(), share=found.shares.round(4).tolist())
