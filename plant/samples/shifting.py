"""Raw records under the times that the shifts among the corrections give them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from plant.corrections.kinds import Correction, Period, overlap
from plant.samples.batches import to_datetime64
from plant.samples.raw import RawGroup, batch_start, load_records
from science.arrays import Mask, Times


def is_within(times: Times, period: Period) -> Mask:
    return (times >= to_datetime64(period[0])) & (times <= to_datetime64(period[1]))


def _is_moved(group: RawGroup, shift: Correction) -> Mask:
    """A clock that ran ahead leaves a period in the future. Readings that are really taken then must stay there."""
    made_at = to_datetime64(shift.made_at)
    return is_within(group.times, shift.period) & ((group.times <= made_at) | (group.collected_at <= made_at))


def _origins(corrections: Sequence[Correction], period: Period) -> Iterator[tuple[Correction, Period]]:
    """Each shift that moves records into the period, and the times that those records bear."""
    for each in corrections:
        if each.shift and (shared := overlap(each.corrected_period, period)):
            yield each, (shared[0] - each.shift, shared[1] - each.shift)


def load_shifted_records(
    db: Connection, *, instrument_id: int, corrections: Sequence[Correction], start: datetime, end: datetime
) -> list[RawGroup]:
    """Moved records hide any others of the period that they are moved to, or two series would be mixed there."""
    groups = load_records(db, instrument_id=instrument_id, start=start, end=end)
    for shift in (each for each in corrections if each.shift):
        groups = [group[~_is_moved(group, shift) & ~is_within(group.times, shift.corrected_period)] for group in groups]
    for shift, (first, last) in _origins(corrections, (start, end)):
        for group in load_records(db, instrument_id=instrument_id, start=first, end=last):
            moved = group[_is_moved(group, shift)]
            groups.append(replace(moved, times=moved.times + np.timedelta64(shift.shift)))
    return [group for group in groups if len(group.times)]


def shifted_batch_start(
    db: Connection, *, instrument_id: int, corrections: Sequence[Correction], start: datetime, end: datetime, size: int
) -> datetime:
    """Where a batch must start to hold at most `size` records that stay, and as many of each shift."""
    starts = [batch_start(db, instrument_id=instrument_id, start=start, end=end, size=size)]
    for shift, (first, last) in _origins(corrections, (start, end)):
        if (found := batch_start(db, instrument_id=instrument_id, start=first, end=last, size=size)) > first:
            starts.append(found + shift.shift)
    return max(starts)
