"""What a correction would do, found by making it in a transaction that is rolled back."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from ingest.pipeline.batch import BATCH_SIZE, derive_batches
from plant.corrections.kinds import Correction, Period, merged
from plant.corrections.queries import list_corrections
from plant.instruments.queries import Instrument, get_instrument, list_dependents
from plant.samples.batches import to_datetime
from plant.samples.held import next_time, previous_time
from plant.samples.rollups import bucket_start
from plant.samples.shifting import shifted_batch_start
from plant.samples.store import replace_samples
from plant.samples.traces import read_trace
from plant.setup.corrections import checked, periods_with_readings
from plant.turbines.integration import integrate
from plant.turbines.periods import PERIOD
from plant.turbines.queries import Turbine, list_turbines
from plant.work.locks import Lock, lock
from science.arrays import Floats
from science.holding import LONGEST_HOLD_S

_TIME_LIMIT_S = 8.0
_LONGEST_PIECE = timedelta(days=100)
_LONGEST_GAP = timedelta(seconds=LONGEST_HOLD_S)


@dataclass
class Figures:
    """Of the readings that have a value, in mg/L or the unit of a signal."""

    count: int = 0
    mean: float | None = None
    highest: float | None = None

    def add(self, values: Floats) -> None:
        if len(values := values[np.isfinite(values)]):
            self.mean = ((self.mean or 0) * self.count + float(values.sum())) / (self.count + len(values))
            self.highest = float(values.max() if self.highest is None else values.max(initial=self.highest))
            self.count += len(values)


@dataclass
class LoadChange:
    slug: str
    name: str
    before_t: float = 0.0
    after_t: float = 0.0


@dataclass
class Effect:
    """The figures are those of the changed period, widened to the five-minute periods that it touches."""

    before: Figures
    after: Figures
    loads: list[LoadChange]
    counted_from: datetime | None = None  # given if the period is so long that only its newest part was tried


def _with_dependents(db: Connection, instrument: Instrument) -> list[Instrument]:
    """Each comes after all that it is computed from: a signal, then sensors, then best estimates."""
    found = {instrument.id: instrument}
    for _ in range(2):
        found |= {each.id: each for known in list(found.values()) for each in list_dependents(db, slug=known.slug)}
    return sorted(
        found.values(), key=lambda each: (each.config.spec.is_combined, not each.config.spec.is_signal, each.id)
    )


def _beside(db: Connection, instrument: Instrument, period: Period) -> Period:
    """A load is interpolated between readings, so a change reaches to the readings before and after it."""
    start, end = period
    return (
        max(previous_time(db, instrument, start), start - _LONGEST_GAP),
        min(next_time(db, instrument, end + timedelta.resolution), end + _LONGEST_GAP),
    )


def _pieces(db: Connection, instrument: Instrument, correction: Correction, involved_ids: set[int]) -> Iterator[Period]:
    """Pieces on the five-minute grid, without their ends, newest first. Live readings wait for one piece at most."""
    widened = [
        _beside(db, instrument, each)
        for each in periods_with_readings(db, instrument=instrument, correction=correction)
    ]
    for start, end in reversed(
        merged([(bucket_start(a, PERIOD), bucket_start(b, PERIOD) + PERIOD) for a, b in widened])
    ):
        while end > start:
            last = end - timedelta.resolution
            first = shifted_batch_start(
                db, instrument_id=instrument.id, corrections=[correction], start=start, end=last, size=BATCH_SIZE
            )
            first = max(first, end - _LONGEST_PIECE)
            for each in involved_ids:
                trace = read_trace(
                    db, instrument_id=each, columns=[], start=first, end=last, limit=BATCH_SIZE, newest=True
                )
                first = to_datetime(trace.times[0]) if len(trace) == BATCH_SIZE else first
            yield (first := bucket_start(first, PERIOD)), end
            end = first


def _measure(
    db: Connection, instrument: Instrument, turbines: list[Turbine], piece: Period, figures: Figures
) -> list[float]:
    column, (start, end) = "value" if instrument.config.spec.is_signal else "total_mg_l", piece
    trace = read_trace(db, instrument_id=instrument.id, columns=[column], start=start, end=end - timedelta.resolution)
    figures.add(trace.columns[column])
    return [
        float(np.nansum(integrate(db, config=each.config, start=start, end=end)[1]["total_t"])) for each in turbines
    ]


def _store_corrected(db: Connection, chain: list[Instrument], correction: Correction, piece: Period) -> None:
    period = _beside(db, chain[0], piece)
    for each in chain:
        lock(db, Lock.SAMPLES, each.id)
        corrections = list_corrections(db, instrument_id=each.id) + ([correction] if each is chain[0] else [])
        for (start, end), readings in derive_batches(
            db, instrument=each, corrections=corrections, period=period, now=correction.made_at
        ):
            replace_samples(db, instrument_id=each.id, start=start, end=end, readings=readings)


def try_correction(db: Connection, *, instrument: Instrument, correction: Correction) -> Effect:
    """Changes nothing. It refuses whatever saving the correction would refuse."""
    correction, chain = checked(db, instrument=instrument, correction=correction), _with_dependents(db, instrument)
    slugs = {each.slug for each in chain}
    turbines = [each for each in list_turbines(db) if slugs & {named.slug for named in each.config.inputs}]
    effect = Effect(Figures(), Figures(), [LoadChange(each.slug, each.config.name) for each in turbines])
    until = time.monotonic() + _TIME_LIMIT_S
    slugs |= {named.slug for each in turbines for named in each.config.inputs}
    for piece in _pieces(db, instrument, correction, {get_instrument(db, slug=slug).id for slug in slugs}):
        if time.monotonic() > until:
            effect.counted_from = piece[1]
            break
        before_t = _measure(db, instrument, turbines, piece, effect.before)
        trial = db.begin_nested()
        try:
            _store_corrected(db, chain, correction, piece)
            after_t = _measure(db, instrument, turbines, piece, effect.after)
        finally:
            trial.rollback()  # this also frees the locks
        for load, before, after in zip(effect.loads, before_t, after_t, strict=True):
            load.before_t, load.after_t = load.before_t + before, load.after_t + after
    return effect
