"""An instrument's present state. Each request judges it by the clock, so a silent instrument cannot look well."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean
from typing import Literal, TypeAlias

from sqlalchemy import Connection

from plant.alarms.queries import active_by_point
from plant.health.faults import Fault, is_stale, list_faults, read_plant_facts
from plant.instruments.queries import Instrument, list_instruments
from plant.samples.provenance import SourceStatus, sources_at
from plant.samples.queries import Sample, latest_samples
from plant.work.queries import Span, list_spans
from science.units import standard_unit
from science.vocabulary import DOUBTED, Band, Flag, Quality

State: TypeAlias = Literal[
    "alarm", "no_data", "stale", "over_range", "no_value", "in_doubt", "above_limit", "no_limit", "within_limits"
]


@dataclass(frozen=True)
class BandStatus:
    band: Band
    value_mg_l: float | None
    limit_mg_l: float | None
    in_alarm: bool

    @property
    def limit_fraction(self) -> float | None:
        return None if self.value_mg_l is None or self.limit_mg_l is None else self.value_mg_l / self.limit_mg_l

    @property
    def above_limit(self) -> bool:
        return self.limit_fraction is not None and self.limit_fraction > 1


@dataclass(frozen=True)
class Recomputation:
    reason: str
    done_fraction: float


@dataclass(frozen=True)
class Status:
    instrument: Instrument
    latest: Sample | None
    stale: bool
    bands: list[BandStatus]
    faults: list[Fault]
    recomputation: Recomputation | None
    sources: list[SourceStatus]  # of a best estimate

    @property
    def source_in_use(self) -> SourceStatus | None:
        return next((source for source in self.sources if source.in_use), None)

    @property
    def is_uncalibrated(self) -> bool:
        return self.latest is not None and Flag.UNCALIBRATED in self.latest.flags

    @property
    def has_estimated_sizes(self) -> bool:
        return self.latest is not None and Flag.ESTIMATED_SIZES in self.latest.flags

    @property
    def output_unit(self) -> str | None:
        """This is the unit of a simple sensor's own number."""
        quantity = self.instrument.config.spec.quantity
        return standard_unit(quantity) if quantity else None

    @property
    def is_in_doubt(self) -> bool:
        """The newest value may not be that of the water."""
        return bool(self.latest and self.latest.flags & DOUBTED) or self.instrument.columns.is_blocked

    @property
    def over_range(self) -> bool:
        return self.latest is not None and self.latest.quality is Quality.OVER_RANGE

    @property
    def state(self) -> State:
        """The most pressing state wins. All is well only if a fresh value was held against a limit."""
        if any(band.in_alarm for band in self.bands):
            return "alarm"
        if self.latest is None:
            return "no_data"
        if self.stale:
            return "stale"
        if self.over_range:
            return "over_range"
        if any(band.above_limit for band in self.bands):
            return "above_limit"
        if self.is_in_doubt:
            return "in_doubt"
        limited = [band for band in self.bands if band.limit_mg_l is not None]
        if self.latest.total_mg_l is None or any(band.value_mg_l is None for band in limited):
            return "no_value"
        return "within_limits" if limited else "no_limit"


def _recomputation(spans: list[Span]) -> Recomputation | None:
    return Recomputation(spans[0].reason, fmean(span.done_fraction for span in spans)) if spans else None


def _statuses(db: Connection, instruments: list[Instrument], now: datetime) -> Iterator[Status]:
    alarmed = {(each.instrument_id, each.band) for each in active_by_point(db).values() if each.kind == "high"}
    facts, spans, samples = read_plant_facts(db, now=now), list_spans(db, lane="history"), latest_samples(db)
    for instrument in instruments:
        latest, limits_mg_l = samples.get(instrument.id), instrument.config.limits_mg_l
        own = {band for instrument_id, band in alarmed if instrument_id == instrument.id}
        yield Status(
            instrument=instrument,
            latest=latest,
            stale=latest is not None and is_stale(instrument, latest, now),
            bands=[
                BandStatus(band, latest.band_mg_l(band) if latest else None, limits_mg_l.get(band), band in own)
                for band in instrument.config.spec.bands
            ],
            faults=list_faults(db, instrument=instrument, latest=latest, now=now, facts=facts),
            recomputation=_recomputation([span for span in spans if span.instrument_id == instrument.id]),
            sources=sources_at(db, instrument=instrument, sample=latest),
        )


def read_status(db: Connection, *, instrument: Instrument, now: datetime) -> Status:
    return next(_statuses(db, [instrument], now))


def list_statuses(db: Connection, *, now: datetime) -> list[Status]:
    return list(_statuses(db, list_instruments(db), now))
