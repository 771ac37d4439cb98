"""One reading in full, with its size distribution."""

from typing import Annotated, Self

import numpy as np
from fastapi import HTTPException, Query
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.access.guard import operating_router
from app.api.models import SampleOut
from app.dependencies import Db, InstrumentBySlug
from app.times import TimeParameter, UtcTime
from plant.instruments.queries import Instrument
from plant.samples import queries
from plant.samples.provenance import SourceStatus, disagreement_in_words, sources_at
from plant.samples.queries import Distribution, Sample
from science.sizes import percentile_um
from science.vocabulary import Band, Flag, Quality

router = operating_router(prefix="/api/v1/instruments/{slug}", tags=["readings"])

_QUALITY_TEXTS = {
    Quality.GOOD: "Good reading.",
    Quality.SUSPECT: "Suspect: the values are kept, but treat them with doubt.",
    Quality.BELOW_DETECTION: "Clear water: too little sediment to measure well.",
    Quality.OVER_RANGE: "Over range: more sediment than the instrument can measure, so there are no values.",
    Quality.INVALID: "Invalid: the record is missing or impossible, so there are no values.",
    Quality.NO_CALIBRATION: "No calibration: there are no values until the factory files and a background are given.",
}
_EXCLUDED = "Excluded: a correction has taken it out of the record, so there are no values."
_FLAG_TEXTS = {
    Flag.FUTURE_TIME: "It was dated in the future when it arrived.",
    Flag.UNCALIBRATED: "Uncalibrated: it has not been checked against bottle samples.",
    Flag.CORRECTED: "It has been corrected.",
    Flag.DRY: "It is in doubt: the sensor read almost nothing, as if it were dry.",
    Flag.FROZEN: "It is in doubt: the value had stopped changing.",
    Flag.STUCK: "The sensor was stuck on one value.",
    Flag.OUT_OF_RANGE: "It is outside the sensor's range.",
    Flag.IMPOSSIBLE: "The sensor gave an impossible value.",
    Flag.EXTRAPOLATED: "Extrapolated: it lies outside the range of the bottle samples.",
    Flag.INPUT_MISSING: "A signal that it is computed from was unknown.",
    Flag.UNSTEADY: "The discharge was not steady.",
    Flag.WARMING_UP: "The sensor was warming up.",
    Flag.ESTIMATED_SIZES: "Its sizes are estimated, because no laser measured them.",
}


class SizesOut(BaseModel):
    edges_um: list[float]
    volumes_ul_l: list[float] = Field(description="Finest class first")
    share: list[float]
    cumulative_share: list[float] = Field(description="Finer than each edge")
    d10_um: float
    d50_um: float
    d90_um: float

    @classmethod
    def of(cls, distribution: Distribution | None) -> Self | None:
        if distribution is None or not distribution.volumes_ul_l.sum() > 0:
            return None
        volumes, edges_um = distribution.volumes_ul_l, distribution.edges_um
        share = volumes / volumes.sum()
        return cls(
            edges_um=edges_um.tolist(),
            volumes_ul_l=volumes.tolist(),
            share=share.tolist(),
            cumulative_share=[0, *np.cumsum(share).tolist()],
            **{f"d{percent}_um": float(percentile_um(volumes, edges_um, percent)) for percent in (10, 50, 90)},
        )


class ReadingOut(SampleOut):
    quality_text: str
    sizes: SizesOut | None
    sources: list[SourceStatus] = Field(description="The sources of a best estimate")
    previous_time: UtcTime | None
    next_time: UtcTime | None


def _in_full(db: Connection, instrument: Instrument, sample: Sample | None) -> ReadingOut:
    if sample is None:
        raise HTTPException(404, "There is no such reading.")
    before = queries.sample_before(db, instrument_id=instrument.id, time=sample.time)
    after = queries.sample_after(db, instrument_id=instrument.id, time=sample.time)
    remarks = [text for flag, text in _FLAG_TEXTS.items() if flag in sample.flags]
    if sample.dilution_factor is not None:
        remarks.append(f"Its dilution factor was {sample.dilution_factor:.4g}.")
    sources = sources_at(db, instrument=instrument, sample=sample)
    remarks += [f"Taken from {source.name}." for source in sources if source.in_use]
    if Flag.SOURCES_DISAGREE in sample.flags:
        remarks.append(f"{disagreement_in_words(sources)}.")
    return ReadingOut(
        **dict(SampleOut.of(sample)),
        quality_text=" ".join(
            [_EXCLUDED if Flag.EXCLUDED in sample.flags else _QUALITY_TEXTS[sample.quality], *remarks]
        ),
        sizes=SizesOut.of(queries.distribution_at(db, instrument_id=instrument.id, time=sample.time)),
        sources=sources,
        previous_time=before.time if before else None,
        next_time=after.time if after else None,
    )


@router.get("/reading")
def reading(db: Db, instrument: InstrumentBySlug, time: TimeParameter | None = None) -> ReadingOut:
    """The reading nearest to `time`, by default the newest."""
    if time is None:
        return _in_full(db, instrument, queries.latest_sample(db, instrument_id=instrument.id))
    return _in_full(db, instrument, queries.nearest_sample(db, instrument_id=instrument.id, time=time))


@router.get("/peak")
def peak(
    db: Db,
    instrument: InstrumentBySlug,
    start: Annotated[TimeParameter, Query(alias="from")],
    end: Annotated[TimeParameter, Query(alias="to")],
    band: Band = "total",
) -> ReadingOut:
    """The reading with the band's highest value between two times, both included."""
    highest = queries.peak_sample(db, instrument_id=instrument.id, band=band, start=start, end=end)
    return _in_full(db, instrument, highest)
