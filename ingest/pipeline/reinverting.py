"""What the current inversion would change in a laser's history, and making that change."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from sqlalchemy import Connection, func, select

from ingest.layouts import LAYOUTS
from ingest.optics import Optics
from ingest.pipeline.derive import Deriver
from plant.calibrations.queries import apply_calibration, site_timeline
from plant.calibrations.response import response
from plant.errors import InputError
from plant.instruments.queries import Instrument
from plant.numbers import finite_or_none
from plant.optics.inversions import InversionPeriod, list_inversions, outdated_period, use_current_inversion
from plant.samples.batches import Records
from plant.samples.raw import batch_start, load_records
from plant.samples.tables import raw_records
from plant.work.locks import Lock, lock
from science.arrays import Floats
from science.inversion import VERSION
from science.vocabulary import BANDS

_PIECES, _PIECE_SIZE = 24, 250
_TITLES = {f"{band}_mg_l": f"{band.capitalize()} concentration" for band in BANDS} | {"d50_um": "Median size, d50"}


@dataclass(frozen=True)
class Change:
    name: str
    title: str
    mean_before: float | None
    mean_after: float | None
    large_change: float | None  # as a fraction: nine readings in ten change by less


@dataclass(frozen=True)
class InversionReview:
    current_version: int
    periods: list[InversionPeriod]
    can_recompute: bool
    tried_count: int  # the readings that `changes` were found from
    changes: list[Change]
    calibration_ratio: float | None  # the new volumes over the old, given if a site calibration must follow them


def _tried(db: Connection, instrument: Instrument, start: datetime, end: datetime) -> list[dict[str, Floats]]:
    """The columns of records from all over the period: as they are, and with the current inversion."""
    time, own = raw_records.c.time, raw_records.c.instrument_id == instrument.id
    first, last = db.execute(select(func.min(time), func.max(time)).where(own, time.between(start, end))).one()
    batches = []
    for piece in range(_PIECES if first else 0):
        low, high = (first + (last - first) * (at / _PIECES) for at in (piece, piece + 1))
        low = batch_start(db, instrument_id=instrument.id, start=low, end=high, size=_PIECE_SIZE)
        for group in load_records(db, instrument_id=instrument.id, start=low, end=high):
            batches.append(Records(group.layout, group.times, group.payloads.view(LAYOUTS[group.layout].dtype)))
    optics = Optics.stored(db, instrument_id=instrument.id, start=start, end=end)
    both = [Deriver(instrument.config, each, db).series(batches) for each in (optics, replace(optics, inversions={}))]
    known = (both[0].column("value") > 0) & (both[1].column("value") > 0)
    return [{name: each.column(name)[known] for name in (*_TITLES, "value")} for each in both]


def _change(name: str, before: Floats, after: Floats) -> Change:
    # A band that is nearly empty changes by any factor, so it is compared with its own mean.
    changes = np.abs(after - before) / np.maximum(np.maximum(before, before.mean()), np.finfo(float).tiny)
    return Change(name, _TITLES[name], *map(finite_or_none, (before.mean(), after.mean(), np.quantile(changes, 0.9))))


def review_inversion(db: Connection, *, instrument: Instrument, now: datetime) -> InversionReview:
    """Changes nothing."""
    period = outdated_period(db, instrument_id=instrument.id, now=now)
    review = InversionReview(VERSION, list_inversions(db, instrument_id=instrument.id), bool(period), 0, [], None)
    if period is None:
        return review
    before, after = _tried(db, instrument, *period)
    if not len(before["value"]):
        return review
    ratio = None
    if site_timeline(db, instrument_id=instrument.id).values and review.periods[-1].version < VERSION:
        ratio = float(response(instrument.config, after, None).sum() / response(instrument.config, before, None).sum())
        after |= {f"{band}_mg_l": after[f"{band}_mg_l"] * _rescaling(before, after) for band in BANDS}
    changes = [_change(name, before[name], after[name]) for name in _TITLES]
    return replace(review, tried_count=len(before["value"]), changes=changes, calibration_ratio=ratio)


def _rescaling(before: dict[str, Floats], after: dict[str, Floats]) -> float:
    """The rescaled calibration keeps the mean of the total, so only the sizes and single readings change."""
    return float(before["total_mg_l"].sum() / (after["total_mg_l"].sum() or 1))


def recompute_inversion(db: Connection, *, instrument: Instrument, now: datetime) -> InversionReview:
    """Queues the history. Returns the review as it was before."""
    lock(db, Lock.RAW_RECORDS, instrument.id)  # or two requests would rescale a calibration twice
    if (period := outdated_period(db, instrument_id=instrument.id, now=now)) is None:
        raise InputError(f"Every reading of {instrument.config.name} that has its raw record has inversion {VERSION}.")
    review = review_inversion(db, instrument=instrument, now=now)
    if review.calibration_ratio:
        for start, calibration in site_timeline(db, instrument_id=instrument.id).by_start().items():
            rescaled = calibration.for_scaled_response(review.calibration_ratio)
            apply_calibration(db, instrument=instrument, calibration=rescaled, valid_from=start)
    use_current_inversion(db, instrument=instrument, start=period[0])
    return review
