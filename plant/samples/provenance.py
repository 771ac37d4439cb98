"""Which instruments stand behind a best estimate, at one reading and through time."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sqlalchemy import Connection, text

from plant.instruments.queries import Instrument, get_instrument
from plant.instruments.sources import CombinedSource
from plant.samples.held import read_held
from plant.samples.queries import Sample
from science.best_estimate import disagree
from science.vocabulary import Flag, Quality

_FIRST_OF_EACH_COLUMN = text("""
    SELECT found.time, found.source_id FROM generate_series(0, :columns - 1) AS number, LATERAL (
        SELECT time, source_id FROM samples
        WHERE instrument_id = :id AND time BETWEEN :start + number * :step AND :start + (number + 1) * :step
        ORDER BY time LIMIT 1) AS found
    ORDER BY found.time
""")


@dataclass(frozen=True)
class SourceStatus:
    slug: str
    name: str
    total_mg_l: float | None
    quality: str | None  # None if the source was silent
    in_use: bool
    disagrees: bool  # with the source in use


@dataclass(frozen=True)
class SourceRun:
    """Readings in a row that came from one source."""

    slug: str | None  # None where no source had a value
    start: datetime
    end: datetime


def list_sources(db: Connection, *, instrument: Instrument) -> list[Instrument]:
    combined = instrument.config.source
    entries = combined.first_of if isinstance(combined, CombinedSource) else ()
    return [get_instrument(db, slug=entry.instrument) for entry in entries]


def sources_at(db: Connection, *, instrument: Instrument, sample: Sample | None) -> list[SourceStatus]:
    """Return a best estimate's sources at that sample, in order of preference. Other instruments have none."""
    combined = instrument.config.source
    if not isinstance(combined, CombinedSource):
        return []
    is_disputed = sample is not None and Flag.SOURCES_DISAGREE in sample.flags
    chosen_mg_l = (sample and sample.total_mg_l) or 0.0
    statuses = []
    for entry, source in zip(combined.first_of, list_sources(db, instrument=instrument), strict=True):
        total_mg_l, quality = _held(db, source, sample.time) if sample else (None, None)
        disagrees = (
            is_disputed
            and total_mg_l is not None
            and quality is not Quality.SUSPECT
            and (entry.above_mg_l or -np.inf) <= total_mg_l <= (entry.below_mg_l or np.inf)
            and bool(disagree(np.array(total_mg_l), np.array(chosen_mg_l), combined.disagreement_ratio))
        )
        label, in_use = None if quality is None else quality.label, bool(sample and sample.source_id == source.id)
        statuses.append(SourceStatus(source.slug, source.config.name, total_mg_l, label, in_use, disagrees))
    return statuses


def _held(db: Connection, source: Instrument, time: datetime) -> tuple[float | None, Quality | None]:
    held = read_held(db, instrument=source, columns=["total_mg_l"], start=time, end=time)
    index = held.index_at(np.array([time.timestamp()]))[0]
    if index < 0:
        return None, None
    total_mg_l = float(held.trace.columns["total_mg_l"][index])
    return None if np.isnan(total_mg_l) else total_mg_l, Quality(int(held.trace.quality[index]))


def disagreement_in_words(sources: list[SourceStatus]) -> str:
    parties = [each for each in sources if each.in_use] + [each for each in sources if each.disagrees]
    values = ", ".join(f"{each.name} {each.total_mg_l:,.0f}" for each in parties if each.total_mg_l is not None)
    return f"Sources disagree: {values} mg/L" if len(parties) > 1 else "Sources disagree"


def list_source_runs(
    db: Connection, *, instrument: Instrument, start: datetime, end: datetime, columns: int
) -> list[SourceRun]:
    """Only the first reading in each of `columns` equal parts is read, so that a year is as quick as an hour."""
    slugs = {source.id: source.slug for source in list_sources(db, instrument=instrument)}
    asked = {"id": instrument.id, "start": start, "step": (end - start) / columns, "columns": columns}
    runs: list[SourceRun] = []
    for time, source_id in db.execute(_FIRST_OF_EACH_COLUMN, asked) if slugs and end >= start else ():
        slug = slugs.get(source_id)
        since = runs.pop().start if runs and runs[-1].slug == slug else time
        runs.append(SourceRun(slug, since, time))
    return runs
