"""A sliding-needle test as a table, one row a reading."""

import numpy as np

from ingest.formats.base import FormatError
from ingest.formats.table import read_table
from ingest.formats.table.records import in_standard_unit
from science.units import Quantity

_MAX_ROWS = 50_000
_QUANTITIES: dict[str, Quantity] = {
    "power_mw": "power",
    "discharge_m3_s": "discharge",
    "level_m": "length",
    "needle_percent": "opening",
}


def read_needle_test(data: bytes, headers: dict[str, str]) -> dict[str, list[float | None]]:
    """`headers` gives the column, or a part of its name, for each of our names."""
    table = read_table(data, columns=list(headers.values()), times="ignored")
    if not 0 < len(table) <= _MAX_ROWS:
        raise FormatError(f"a test has from 1 to {_MAX_ROWS:,} rows, and this has {len(table):,}")
    columns = {}
    for name, column in zip(headers, table.columns, strict=True):
        values = in_standard_unit(column, _QUANTITIES[name], None)
        columns[name] = [value if np.abs(value) < 1e12 else None for value in values.tolist()]
    return columns
