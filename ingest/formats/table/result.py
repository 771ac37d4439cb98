"""A table once read: its rows in the order of the file."""

from dataclasses import dataclass, field

import numpy as np

from ingest.formats.table.headers import find_column
from ingest.formats.table.layout import Layout
from plant.instruments.problems import Problem
from plant.instruments.table_options import DateOrder
from science.arrays import Floats, Integers, Mask, Times


@dataclass(frozen=True)
class Column:
    name: str
    unit: str | None  # as the table states it
    values: Floats  # NaN where missing or not a number
    cells: list[str]
    is_over_range: Mask
    is_marked_bad: Mask  # by the row's own mark of quality; the value is then NaN
    decimal_mark: str | None = None  # if its cells have shown one

    @classmethod
    def empty(cls, length: int) -> "Column":
        return cls("", None, np.full(length, np.nan), [""] * length, np.zeros(length, bool), np.zeros(length, bool))


@dataclass(frozen=True)
class Table:
    times: Times | None  # None where the table has none, or they were not asked for
    columns: list[Column]
    line_numbers: Integers
    line_texts: list[str]
    problems: list[Problem] = field(default_factory=list)
    layout: Layout | None = None
    date_order: DateOrder | None = None  # if its dates have shown one
    sheet: str | None = None

    @classmethod
    def empty(cls, problem: Problem) -> "Table":
        return cls(np.array([], "datetime64[us]"), [], np.array([], np.int64), [], [problem])

    def __len__(self) -> int:
        return len(self.line_numbers)

    @property
    def numeric_columns(self) -> list[Column]:
        return [column for column in self.columns if not np.isnan(column.values).all()]

    @property
    def count_with_values(self) -> int:
        return max((int(np.isfinite(column.values).sum()) for column in self.columns), default=0)

    def column(self, name: str) -> Column:
        return self.columns[find_column(name, [column.name for column in self.columns])]
