"""The plant's own signals: discharge, power, levels and the like."""

from typing import Annotated, Self

from fastapi import Query
from pydantic import BaseModel, Field

from app.access.guard import operating_router
from app.api.models import ListOf
from app.dependencies import Db, Now, SignalBySlug
from app.inputs.period import PeriodQuery
from app.times import UtcTime
from plant.health.faults import Fault
from plant.health.signals import SignalStatus, list_signal_statuses, read_signal_status
from plant.samples.series import BandSeries, read_series

router = operating_router(prefix="/api/v1/signals", tags=["signals"])


class SignalOut(BaseModel):
    slug: str
    name: str
    model: str
    unit: str
    value: float | None = Field(description="The newest value, even if it is old. See `stale`")
    time: UtcTime | None
    constant: bool
    stale: bool
    faults: list[Fault]

    @classmethod
    def of(cls, status: SignalStatus) -> Self:
        names = status.signal.config.model_dump(include={"slug", "name", "model"})
        return cls.model_validate(vars(status) | names | {"unit": status.unit, "constant": status.is_constant})


class SignalSeriesOut(BaseModel):
    """Arrays of one length. A point covers the readings from `time` to `end_time`, and nulls mark a gap."""

    unit: str
    time: list[UtcTime]
    end_time: list[UtcTime]
    sample_count: list[int]
    value: BandSeries


@router.get("")
def all_signals(db: Db, now: Now) -> ListOf[SignalOut]:
    return ListOf(items=[SignalOut.of(status) for status in list_signal_statuses(db, now=now)])


@router.get("/{slug}")
def one_signal(db: Db, signal: SignalBySlug, now: Now) -> SignalOut:
    return SignalOut.of(read_signal_status(db, signal=signal, now=now))


@router.get("/{slug}/series")
def signal_series(
    db: Db,
    signal: SignalBySlug,
    period: PeriodQuery,
    now: Now,
    points: Annotated[int, Query(ge=2, le=20_000, description="At most")] = 1000,
) -> SignalSeriesOut:
    """A constant has one point at each end of the period."""
    start, end = period.closed(db, signal, now)
    if signal.config.constant is not None:
        level: list[float | None] = [signal.config.constant] * 2
        ends, value = [start, end], BandSeries(level, level, level)
        return SignalSeriesOut(unit=signal.config.spec.unit, time=ends, end_time=ends, sample_count=[1, 1], value=value)
    found = read_series(db, instrument=signal, start=start, end=end, points=points)
    return SignalSeriesOut.model_validate(vars(found) | {"unit": signal.config.spec.unit})
