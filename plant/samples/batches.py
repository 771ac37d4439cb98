"""Records and readings in bulk, column by column."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from science.arrays import Floats, Integers, Times


@dataclass(frozen=True)
class Records:
    """Raw records of one layout, as the instrument gave them."""

    layout: int  # a code from ingest.layouts
    times: Times
    words: NDArray[Any]  # one row a record, in the layout's dtype

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: slice | NDArray[Any]) -> "Records":
        return Records(self.layout, self.times[rows], self.words[rows])


@dataclass(frozen=True)
class Readings:
    """The values derived from records. Unknown is NaN here and NULL once stored."""

    times: Times
    quality: Integers  # science.vocabulary.Quality
    columns: dict[str, Floats] = field(default_factory=dict)  # keys from plant.samples.tables.MEASURED_COLUMNS
    flags: Integers | None = None  # science.vocabulary.Flag
    volumes_ul_l: Floats | None = None  # one row a reading, finest class first
    edges_um: Floats | None = None
    source_ids: Integers | None = None  # a best estimate's source instrument for each reading, or 0
    are_final: bool = False  # already checked by the Siltwatch that exported them

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: slice | NDArray[Any]) -> "Readings":
        return Readings(
            self.times[rows],
            self.quality[rows],
            {name: values[rows] for name, values in self.columns.items()},
            None if self.flags is None else self.flags[rows],
            None if self.volumes_ul_l is None else self.volumes_ul_l[rows],
            self.edges_um,
            None if self.source_ids is None else self.source_ids[rows],
            self.are_final,
        )

    def column(self, name: str) -> Floats:
        return self.columns[name] if name in self.columns else np.full(len(self), np.nan)

    def flagged(self, flags: Integers) -> "Readings":
        """Return a copy with these flags added."""
        return replace(self, flags=flags if self.flags is None else flags | self.flags)


def seconds_of(times: Times) -> Floats:
    return times.astype("datetime64[us]").astype(np.int64) / 1e6


def to_datetime64(time: datetime) -> np.datetime64:
    return np.datetime64(time.astimezone(UTC).replace(tzinfo=None), "us")


def to_datetime(time: np.datetime64) -> datetime:
    naive: datetime = time.astype("datetime64[us]").item()
    return naive.replace(tzinfo=UTC)


def in_time_order(batches: list[Readings]) -> Readings:
    """Several batches as one, without their size classes. A column is NaN in the batches that lack it."""
    batches = batches or [Readings(np.array([], "datetime64[us]"), np.array([], np.int16))]
    names = {name for batch in batches for name in batch.columns}
    joined = Readings(
        np.concatenate([batch.times for batch in batches]),
        np.concatenate([batch.quality for batch in batches]),
        {name: np.concatenate([batch.column(name) for batch in batches]) for name in names},
        np.concatenate([np.zeros(len(batch), int) if batch.flags is None else batch.flags for batch in batches]),
    )
    is_sorted = (joined.times[1:] >= joined.times[:-1]).all()
    return joined if is_sorted else joined[np.argsort(joined.times, kind="stable")]


def joined_records(batches: list[Records]) -> list[Records]:
    """One batch for each layout and width, with the records in the order given."""
    alike: dict[tuple[int, tuple[int, ...]], list[Records]] = {}
    for records in batches:
        alike.setdefault((records.layout, records.words.shape[1:]), []).append(records)
    return [
        Records(
            layout,
            np.concatenate([records.times for records in group]),
            np.concatenate([records.words for records in group], dtype=group[0].words.dtype),  # keeps the byte order
        )
        for (layout, _), group in alike.items()
    ]
