"""Binary COPY, and packed results, as whole numpy columns: no Python object is made for a row."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import psycopg
from numpy.typing import NDArray
from psycopg import sql
from sqlalchemy import REAL, BigInteger, Connection, DateTime, Double, Integer, LargeBinary, SmallInteger, Table

_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_TRAILER = b"\xff\xff"
_POSTGRES_EPOCH = np.datetime64("2000-01-01", "us")
_WIRE_TYPES = {SmallInteger: ">i2", Integer: ">i4", BigInteger: ">i8", REAL: ">f4", Double: ">f8", DateTime: ">i8"}


def driver_connection(db: Connection) -> psycopg.Connection[Any]:
    connection = db.connection.driver_connection
    assert isinstance(connection, psycopg.Connection)
    return connection


def _on_the_wire(table: Table, name: str, values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """Return the column as fixed-width cells, and which of them are NULL."""
    kind = type(table.c[name].type)
    if kind is LargeBinary:
        rows = np.ascontiguousarray(values)
        return rows.view(f"V{rows.itemsize * rows.shape[1]}").ravel(), None
    if kind is DateTime:
        values = (values - _POSTGRES_EPOCH).astype("timedelta64[us]").astype(np.int64)
    with np.errstate(over="ignore"):
        cells = values.astype(_WIRE_TYPES[kind])
    return cells, ~np.isfinite(cells) if cells.dtype.kind == "f" else None


def _encode(cells: list[NDArray[Any] | None], count: int) -> bytes:
    fields: list[tuple[str, Any]] = [("fields", ">i2")]
    for index, column in enumerate(cells):
        fields.append((f"size{index}", ">i4"))
        if column is not None:
            fields.append((f"cell{index}", column.dtype))
    rows = np.empty(count, fields)
    rows["fields"] = len(cells)
    for index, column in enumerate(cells):
        rows[f"size{index}"] = -1 if column is None else column.itemsize
        if column is not None:
            rows[f"cell{index}"] = column
    return rows.tobytes()


def copy_in(db: Connection, table: Table, columns: Mapping[str, NDArray[Any]]) -> None:
    """Append rows. NaN and infinity become NULL; a bytea column is a 2-D array with one row for each cell."""
    wire = [_on_the_wire(table, name, values) for name, values in columns.items()]
    # Rows with NULLs in the same places have the same width, so each such group is one structured array.
    patterns = np.zeros(len(wire[0][0]), np.int64)
    for bit, (_, nulls) in enumerate(wire):
        if nulls is not None:
            patterns |= nulls.astype(np.int64) << bit
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT BINARY)").format(
        sql.Identifier(table.name), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    with driver_connection(db).cursor() as cursor, cursor.copy(statement) as copy:
        copy.write(_HEADER)
        is_alike = (patterns == patterns[:1]).all()
        for pattern in patterns[:1] if is_alike else np.unique(patterns):
            rows = slice(None) if is_alike else np.flatnonzero(patterns == pattern)
            cells = [None if pattern >> bit & 1 else column[rows] for bit, (column, _) in enumerate(wire)]
            copy.write(_encode(cells, len(patterns[rows])))
        copy.write(_TRAILER)


def packed_times(packed: bytes | None) -> NDArray[np.datetime64]:
    """Unpack `string_agg(timestamptz_send(time), '')`."""
    times: NDArray[np.datetime64] = _POSTGRES_EPOCH + np.frombuffer(packed or b"", ">i8").astype("timedelta64[us]")
    return times


def fetch_packed(db: Connection, query: str, parameters: Mapping[str, Any]) -> list[tuple[Any, ...]]:
    """Run a query whose columns are packed by `string_agg`, in binary so that they are not sent as hex."""
    with driver_connection(db).cursor(binary=True) as cursor:
        return cursor.execute(query.encode(), parameters).fetchall()
