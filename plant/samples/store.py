"""Writing samples. The caller holds the instrument's SAMPLES lock."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from sqlalchemy import Connection, delete, select
from sqlalchemy.dialects.postgresql import insert

from plant.database.bulk import copy_in
from plant.samples.batches import Readings
from plant.samples.horizon import is_replaceable
from plant.samples.rollups import refresh_rollups
from plant.samples.tables import samples, size_scales
from science.arrays import Floats, Mask


def _size_scale_id(db: Connection, edges_um: Floats) -> int:
    edges = [float(edge) for edge in edges_um]
    known = select(size_scales.c.id).where(size_scales.c.edges_um == edges)
    if (scale_id := db.scalar(known)) is None:
        db.execute(insert(size_scales).values(edges_um=edges).on_conflict_do_nothing())
        scale_id = db.execute(known).scalar_one()
    return int(scale_id)


def _append(db: Connection, instrument_id: int, readings: Readings) -> None:
    count = len(readings)
    columns = {
        "instrument_id": np.full(count, instrument_id),
        "time": readings.times,
        "quality": readings.quality,
        "flags": np.zeros(count) if readings.flags is None else readings.flags,
        **readings.columns,
    }
    if readings.source_ids is not None:
        columns["source_id"] = readings.source_ids
    has_sizes: Mask = np.zeros(count, bool)
    if readings.volumes_ul_l is not None and readings.edges_um is not None:
        has_sizes = np.isfinite(readings.volumes_ul_l.sum(axis=1))
        sizes = {
            "size_scale_id": np.full(count, _size_scale_id(db, readings.edges_um)),
            "volumes_ul_l": readings.volumes_ul_l.astype("<f4"),
        }
        if has_sizes.any():
            copy_in(db, samples, {name: values[has_sizes] for name, values in (columns | sizes).items()})
    if not has_sizes.all():
        copy_in(db, samples, {name: values[~has_sizes] for name, values in columns.items()})


def replace_samples(
    db: Connection, *, instrument_id: int, start: datetime, end: datetime, readings: Sequence[Readings]
) -> None:
    """Make these readings the only samples from `start` to `end`, both included, and bring the roll-ups up to date.

    Samples whose raw records have been removed stay.
    """
    in_span = (samples.c.instrument_id == instrument_id) & samples.c.time.between(start, end)
    db.execute(delete(samples).where(in_span, is_replaceable(db, instrument_id=instrument_id, start=start)))
    for batch in filter(len, readings):
        _append(db, instrument_id, batch)
    refresh_rollups(db, instrument_id=instrument_id, start=start, end=end)
