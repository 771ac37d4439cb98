"""Writing samples. The caller holds the instrument's SAMPLES lock."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from sqlalchemy import Connection, bindparam, delete, select
from sqlalchemy.dialects.postgresql import insert

from plant.database.bulk import copy_in
from plant.samples.batches import Readings, in_time_order
from plant.samples.horizon import HAS_RAW_RECORD, removed_until
from plant.samples.rollup_growth import add_to_rollups
from plant.samples.rollups import refresh_rollups
from plant.samples.tables import samples, size_scales
from science.arrays import Floats, Mask

_SCALE_ID = select(size_scales.c.id).where(size_scales.c.edges_um == bindparam("edges_um"))
_DELETE = delete(samples).where(
    samples.c.instrument_id == bindparam("id"), samples.c.time.between(bindparam("start"), bindparam("end"))
)


def _size_scale_id(db: Connection, edges_um: Floats) -> int:
    scale = {"edges_um": edges_um.astype(float).tolist()}
    if (scale_id := db.scalar(_SCALE_ID, scale)) is None:
        db.execute(insert(size_scales).values(scale).on_conflict_do_nothing())
        scale_id = db.execute(_SCALE_ID, scale).scalar_one()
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
    horizon = removed_until(db, instrument_id=instrument_id)
    some_may_stay = horizon is not None and start <= horizon
    removal = _DELETE.where(HAS_RAW_RECORD) if some_may_stay else _DELETE
    removed_count = db.execute(removal, {"id": instrument_id, "start": start, "end": end}).rowcount
    for batch in filter(len, readings):
        _append(db, instrument_id, batch)
    if removed_count or some_may_stay:
        refresh_rollups(db, instrument_id=instrument_id, start=start, end=end)
    else:
        add_to_rollups(db, instrument_id=instrument_id, readings=in_time_order(list(readings)))
