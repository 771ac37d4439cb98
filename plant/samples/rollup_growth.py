"""Adding readings to the roll-ups of a span that had none. This is far quicker than rebuilding them."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
import orjson
from numpy.typing import NDArray
from sqlalchemy import Connection

from plant.database.bulk import copy_in, driver_connection
from plant.samples.batches import Readings
from plant.samples.rollups import WIDTHS_S
from plant.samples.tables import ROLLED_UP, rollups
from science.vocabulary import Quality

_Columns: TypeAlias = dict[str, NDArray[Any]]

_MERGED = {
    "first_time": "least({old}, {new})",
    "last_time": "greatest({old}, {new})",
    "sample_count": "{old} + {new}",
    "over_range_count": "{old} + {new}",
    **{f"{series}_min": "least({old}, {new})" for series in ROLLED_UP},
    **{f"{series}_max": "greatest({old}, {new})" for series in ROLLED_UP},
    **{f"{series}_sum": "coalesce({old} + {new}, {old}, {new})" for series in ROLLED_UP},
    **{f"{series}_count": "{old} + {new}" for series in ROLLED_UP},
}
_MERGE = (
    "INSERT INTO rollups SELECT * FROM json_populate_recordset(NULL::rollups, %s::json)"
    " ON CONFLICT (instrument_id, width_s, time) DO UPDATE SET "
    + ", ".join(
        f"{name} = {how.format(old=f'rollups.{name}', new=f'excluded.{name}')}" for name, how in _MERGED.items()
    )
).encode()


def _buckets(readings: Readings, instrument_id: int) -> Iterator[_Columns]:
    """The rows of each width, narrowest first. Each width is made from the one before."""
    with np.errstate(over="ignore"):
        values = np.array([readings.column(name) for name in ROLLED_UP.values()], np.float32)  # as they are stored
    is_known = np.isfinite(values)
    first = last = readings.times.astype("datetime64[us]")
    least = most = np.where(is_known, values, np.nan)
    sums = np.where(is_known, values, 0).astype(np.float64)
    counts = np.array([np.ones(len(readings)), readings.quality == Quality.OVER_RANGE, *is_known], np.int32)
    for width_s in WIDTHS_S:
        numbers = first.view(np.int64) // (width_s * 10**6)
        is_start = np.ones(len(numbers) + 1, bool)
        is_start[1:-1] = numbers[1:] != numbers[:-1]
        starts = is_start[:-1].nonzero()[0]
        first, last = first[starts], last[is_start[1:]]
        least, most = np.fmin.reduceat(least, starts, axis=1), np.fmax.reduceat(most, starts, axis=1)
        sums, counts = np.add.reduceat(sums, starts, axis=1), np.add.reduceat(counts, starts, axis=1)
        parts = {"min": least, "max": most, "sum": np.where(counts[2:], sums, np.nan), "count": counts[2:]}
        yield {
            "instrument_id": np.full(len(starts), instrument_id),
            "width_s": np.full(len(starts), width_s),
            "time": (numbers[starts] * (width_s * 10**6)).view("datetime64[us]"),
            "first_time": first,
            "last_time": last,
            "sample_count": counts[0],
            "over_range_count": counts[1],
            **{f"{name}_{part}": rows[at] for part, rows in parts.items() for at, name in enumerate(ROLLED_UP)},
        }


def add_to_rollups(db: Connection, *, instrument_id: int, readings: Readings) -> None:
    """The readings are in time order, and no older sample lies between the first and the last of them."""
    if not len(readings):
        return
    widths = list(_buckets(readings, instrument_id))
    # Only the first and the last bucket of a width can hold other samples.
    outer = [
        {name: cells.item(at) for name, cells in rows.items()} for rows in widths for at in {0, len(rows["time"]) - 1}
    ]
    driver_connection(db).execute(_MERGE, [orjson.dumps(outer, option=orjson.OPT_NAIVE_UTC).decode()])
    if len(widths[0]["time"]) > 2:
        copy_in(db, rollups, {name: np.concatenate([rows[name][1:-1] for rows in widths]) for name in widths[0]})
