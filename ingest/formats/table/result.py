"""A table once read: its rows in the order of the file."""

from dataclasses import dataclass, field

import numpy as np

from ingest.formats.table.headers import find_column
from plant.instruments.problems import Problem
from science.arrays import Floats, Integers, Mask, Times


@dataclass(frozen=True)
class Column:
    name: str
    unit: str | None  # as the table states it
    values: Floats  # NaN where missing or not a number
    cells: list[str]
    is_over_range: Mask


@dataclass(frozen=True)
class Table:
    times: Times | None  # None where the table has none, or they were not asked for
    columns: list[Column]
    line_numbers: Integers
    line_texts: list[str]
    problems: list[Problem] = field(default_factory=list)
    names: tuple[str, ...] = ()  # of all its columns, read or not

    @classmethod
    def empty(cls, problem: Problem) -> "Table":
        return cls(np.array([], "datetime64[us]"), [], np.array([], np.int64), [], [problem])

    def __len__(self) -> int:
        return len(self.line_numbers)

    @property
    def numeric_columns(self) -> list[Column]:
        return [column for column in self.columns if not np.isnan(column.values).all()]

    def column(self, name: str) -> Column:
        return self.columns[find_column(name, [column.name for column in self.columns])]
