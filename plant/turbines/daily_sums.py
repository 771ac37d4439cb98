"""A turbine's sums by the days of the plant's own zone. They are added up from hours, as the stored days are in UTC."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from plant.database.bulk import fetch_packed
from plant.turbines.periods import DAY_S, HOUR_S
from plant.turbines.tables import PERIOD_SUMS
from science.arrays import Floats

_HALF_AN_HOUR = timedelta(minutes=30)
_LONG_AGO = datetime(1900, 1, 1, tzinfo=UTC)
_OWN = "FROM turbine_periods WHERE turbine_id = %(id)s AND width_s = %(width_s)s AND time < %(end)s"
_CHANGING_DAYS = 2  # the newest stored day is written again every few seconds

_older_sums: dict[int, tuple[object, Floats]] = {}  # by turbine: what was asked, and the answer


def _add_up(db: Connection, turbine_id: int, columns: Sequence[str], start: datetime, ends: list[datetime]) -> Floats:
    """One row for the hours from `start` to the first end, and one for those between each two ends."""
    sums = np.full((len(ends), len(columns)), np.nan)
    if ends and (
        found := fetch_packed(
            db,
            f"SELECT width_bucket(time, %(ends)s::timestamptz[]), {', '.join(f'sum({name})' for name in columns)}"
            f" {_OWN} AND time >= %(start)s GROUP BY 1",
            {"id": turbine_id, "width_s": HOUR_S, "start": start, "end": ends[-1], "ends": ends},
        )
    ):
        table = np.array(found, dtype=float)
        sums[table[:, 0].astype(int)] = table[:, 1:]
    return sums


def _revision(db: Connection, turbine_id: int, end: datetime) -> object:
    """A changed hour replaces the row of its day. `xmin` is the transaction that wrote a row."""
    query = f"SELECT count(*), sum(xmin::text::bigint) {_OWN}"
    return fetch_packed(db, query, {"id": turbine_id, "width_s": DAY_S, "end": end})


def sum_between(
    db: Connection, *, turbine_id: int, columns: Sequence[str], edges: Sequence[datetime]
) -> dict[str, Floats]:
    """Return the sum of all that came before the first edge, then the sum between each two. An unknown sum is NaN.

    An hour counts for the span that holds its middle. Years of hours are added up again only if one has changed.
    """
    assert set(columns) <= set(PERIOD_SUMS)
    ends = [edge - _HALF_AN_HOUR for edge in edges]
    older, newer = ends[:-_CHANGING_DAYS], ends[-_CHANGING_DAYS:]
    between = older[-1] if older else _LONG_AGO
    asked, known = (tuple(columns), older, _revision(db, turbine_id, between)), _older_sums.get(turbine_id)
    if known is None or known[0] != asked:
        known = _older_sums[turbine_id] = asked, _add_up(db, turbine_id, columns, _LONG_AGO, older)
    sums = np.vstack([known[1], _add_up(db, turbine_id, columns, between, newer)])
    return dict(zip(columns, sums.T, strict=True))
