"""An instrument's or signal's means over a period of any length, as lines from which loads can be summed."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from plant.database.bulk import fetch_packed, packed_times
from plant.instruments.queries import Instrument
from plant.samples.batches import seconds_of
from plant.samples.queries import earliest_sample, latest_sample
from plant.samples.rollups import WIDTHS_S
from plant.samples.tables import ROLLED_UP
from science.arrays import Floats
from science.holding import hold_s
from science.loads import interpolate

_MAX_BUCKETS = 40_000
_MARGIN = timedelta(hours=6)


@dataclass(frozen=True)
class Means:
    seconds: Floats
    columns: dict[str, Floats]  # by ROLLED_UP, and "over_range", which is 1 where a reading was
    longest_steps_s: Floats

    def at(self, name: str, at_s: Floats) -> Floats:
        return interpolate(self.seconds, self.columns[name], self.longest_steps_s, at_s)


def read_means(db: Connection, *, instrument: Instrument, start: datetime, end: datetime) -> Means:
    """A mean is NaN if one of its readings was over range, because the others would make it too low."""
    first, last = start - _MARGIN, end + _MARGIN
    if (constant := instrument.config.constant) is not None:
        ends_s = np.array([first.timestamp(), last.timestamp()])
        return Means(ends_s, {"value": np.full(2, constant)}, np.array([np.inf]))
    # A period can reach far beyond the readings, and that part must not make the means coarser.
    oldest, newest = (find(db, instrument_id=instrument.id) for find in (earliest_sample, latest_sample))
    span_s = (min(end, newest.time) - max(start, oldest.time)).total_seconds() if oldest and newest else 0
    width_s = next((each for each in WIDTHS_S if span_s <= _MAX_BUCKETS * each), WIDTHS_S[-1])
    means = [f"CASE WHEN over_range_count = 0 THEN {name}_sum / nullif({name}_count, 0) END" for name in ROLLED_UP]
    packed = "".join(
        f", string_agg(float8send(coalesce({each}, 'NaN')), '')" for each in (*means, "sign(over_range_count)")
    )
    [(times, *cells)] = fetch_packed(
        db,
        f"SELECT string_agg(timestamptz_send(first_time + (last_time - first_time) / 2), ''){packed} FROM rollups"
        " WHERE instrument_id = %(id)s AND width_s = %(width)s AND time BETWEEN %(first)s AND %(last)s",
        {"id": instrument.id, "width": width_s, "first": first - timedelta(seconds=width_s), "last": last},
    )
    order = np.argsort(packed_times(times))
    seconds, values = (
        seconds_of(packed_times(times)[order]),
        (np.frombuffer(each or b"", ">f8")[order] for each in cells),
    )
    at_least_s = 2.5 * max(width_s, instrument.config.stated_interval_s or 0)
    columns = dict(zip((*ROLLED_UP, "over_range"), (each.astype(float) for each in values), strict=True))
    return Means(seconds, columns, hold_s(seconds, at_least_s=at_least_s)[1:])
