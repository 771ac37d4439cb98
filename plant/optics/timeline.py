"""Calibrations and backgrounds through time. Each holds until the next; the first also covers all that came before."""

import json
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any, Generic, TypeVar

from sqlalchemy import Connection, Executable, Table, delete, select, text
from sqlalchemy.dialects.postgresql import insert

from plant.audit.queries import is_automatic, record
from plant.config.base import Config
from plant.database.bulk import fetch_packed
from plant.errors import NotFoundError
from plant.instruments.tables import instruments
from plant.optics.config import Background, Inversion, LaserCalibration
from plant.optics.tables import backgrounds, inversions, laser_calibrations
from plant.samples.recompute import request_recompute
from plant.samples.rollups import bucket_start

THE_START = datetime(1970, 1, 1, tzinfo=UTC)  # valid_from of something that has no date of its own

T = TypeVar("T", bound=Config)


@dataclass(frozen=True)
class Timeline(Generic[T]):
    starts: list[datetime]
    values: list[T]
    covers_earlier: bool = True

    @classmethod
    def of(cls, by_start: Mapping[datetime, T]) -> "Timeline[T]":
        return cls(sorted(by_start), [by_start[start] for start in sorted(by_start)])

    def by_start(self) -> dict[datetime, T]:
        return dict(zip(self.starts, self.values, strict=True))

    def at(self, time: datetime) -> T | None:
        begun = bisect_right(self.starts, time)
        return self.values[max(0, begun - 1)] if self.values and (begun or self.covers_earlier) else None


def _read(db: Connection, kind: type[T], query: Executable, **parameters: object) -> Timeline[T]:
    return Timeline.of({row.valid_from: kind.model_validate(row.data) for row in db.execute(query, parameters)})


def _timeline(db: Connection, table: Table, kind: type[T], instrument_id: int) -> Timeline[T]:
    return _read(db, kind, select(table).where(table.c.instrument_id == instrument_id))


def calibration_timeline(db: Connection, *, instrument_id: int) -> Timeline[LaserCalibration]:
    return _timeline(db, laser_calibrations, LaserCalibration, instrument_id)


def background_timeline(db: Connection, *, instrument_id: int) -> Timeline[Background]:
    return _timeline(db, backgrounds, Background, instrument_id)


def inversion_timeline(db: Connection, *, instrument_id: int) -> Timeline[Inversion]:
    return _timeline(db, inversions, Inversion, instrument_id)


def _in_use_between(table: Table) -> str:
    own = f"FROM {table.name} WHERE instrument_id = %(id)s"
    first = f"coalesce((SELECT max(valid_from) {own} AND valid_from <= %(start)s), (SELECT min(valid_from) {own}))"
    in_use = f"valid_from BETWEEN {first} AND greatest(%(end)s, {first})"
    return f"SELECT '{table.name}', valid_from, data::text {own} AND {in_use}"


_KINDS: dict[Table, type[Config]] = {
    laser_calibrations: LaserCalibration,
    backgrounds: Background,
    inversions: Inversion,
}
_OPTICS_BETWEEN = " UNION ALL ".join(map(_in_use_between, _KINDS))


@lru_cache(maxsize=1024)
def _parsed(kind: type[Config], stored: str) -> Any:
    """Every reading needs its optics, which seldom change, and are frozen."""
    return kind.model_validate(json.loads(stored))


def optics_between(
    db: Connection, *, instrument_id: int, start: datetime, end: datetime
) -> tuple[dict[datetime, LaserCalibration], dict[datetime, Background], dict[datetime, Inversion]]:
    """Load only the optics in use between two times, since an instrument may have years of daily backgrounds."""
    rows = fetch_packed(db, _OPTICS_BETWEEN, {"id": instrument_id, "start": start, "end": end})
    calibrations, clean_water, versions = (
        {valid_from: _parsed(kind, stored) for name, valid_from, stored in rows if name == table.name}
        for table, kind in _KINDS.items()
    )
    return calibrations, clean_water, versions


def recent_backgrounds(db: Connection, *, instrument_id: int, until: datetime, count: int) -> Timeline[Background]:
    """Return the last `count` backgrounds that were in use by `until`, at a cost that does not grow with history."""
    own = select(backgrounds).where(backgrounds.c.instrument_id == instrument_id)
    start = backgrounds.c.valid_from
    newest = _read(db, Background, own.where(start <= until).order_by(start.desc()).limit(count))
    return newest if newest.values else _read(db, Background, own.order_by(start).limit(1))


def spread_backgrounds(
    db: Connection, *, instrument_id: int, start: datetime, end: datetime, width: timedelta
) -> Timeline[Background]:
    """The first background in each step of `width` from `start` up to `end`, at one index look-up a step."""
    query = """
        SELECT chosen.* FROM generate_series(:first, :end, :width) AS step,
        LATERAL (SELECT valid_from, data FROM backgrounds
                 WHERE instrument_id = :id
                     AND valid_from >= greatest(step, :start) AND valid_from < least(step + :width, :end)
                 ORDER BY valid_from LIMIT 1) AS chosen
    """
    # Steps are counted from the epoch, so that a moving span keeps choosing the same backgrounds.
    steps = {"id": instrument_id, "first": bucket_start(start, width), "start": start, "end": end, "width": width}
    return _read(db, Background, text(query), **steps)


def _summary(value: Config) -> object:
    if isinstance(value, Background):
        return value.name or "unnamed"
    return value.model_dump(include={"serial", "detector", "volume_constant"})


def _record(db: Connection, instrument_id: int, reason: str, valid_from: datetime, **change: object) -> None:
    slug = db.scalar(select(instruments.c.slug).where(instruments.c.id == instrument_id))
    since = "the start" if valid_from == THE_START else f"{valid_from.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
    record(db, subject=f"instrument {slug}", setting=f"{reason.lower()} from {since}", **change)


def _add(db: Connection, table: Table, instrument_id: int, valid_from: datetime, value: Config, reason: str) -> bool:
    known = _timeline(db, table, type(value), instrument_id)
    earlier = bisect_right(known.starts, valid_from)
    # A copy under another name changes nothing. Nor does the same header in every month's file, though it is
    # kept: a background that arrives later, dated between the two files, must not take over the second.
    same = bool(earlier) and known.values[earlier - 1].model_dump(exclude={"name"}) == value.model_dump(
        exclude={"name"}
    )
    if same and known.starts[earlier - 1] == valid_from:
        return False
    data = {"data": value.model_dump(mode="json")}
    row = insert(table).values(instrument_id=instrument_id, valid_from=valid_from, **data)
    db.execute(row.on_conflict_do_update(index_elements=["instrument_id", "valid_from"], set_=data))
    if same:
        return False
    # A pumped instrument brings a background every few hours, which would bury what people changed.
    if not (isinstance(value, Background) and is_automatic(db)):
        before = _summary(known.values[earlier - 1]) if earlier else None
        _record(db, instrument_id, reason, valid_from, before=before, after=_summary(value))
    is_first = not known.starts or valid_from <= known.starts[0]
    end = known.starts[earlier] if earlier < len(known.starts) else None
    request_recompute(db, instrument_id=instrument_id, reason=reason, start=None if is_first else valid_from, end=end)
    return True


def add_calibration(db: Connection, *, instrument_id: int, valid_from: datetime, calibration: LaserCalibration) -> bool:
    """Store the calibration and queue the history that it affects. Returns False if nothing changes."""
    return _add(db, laser_calibrations, instrument_id, valid_from, calibration, "New calibration")


def add_background(db: Connection, *, instrument_id: int, valid_from: datetime, background: Background) -> bool:
    """Store the background and queue the history that it affects. Returns False if nothing changes."""
    return _add(db, backgrounds, instrument_id, valid_from, background, "New background")


def _remove(db: Connection, table: Table, kind: type[T], instrument_id: int, valid_from: datetime, what: str) -> None:
    known = _timeline(db, table, kind, instrument_id)
    if valid_from not in known.starts:
        raise NotFoundError(f"There is no such {what}; it may have been removed already.")
    index, reason = known.starts.index(valid_from), f"Removed {what}"
    db.execute(delete(table).where(table.c.instrument_id == instrument_id, table.c.valid_from == valid_from))
    _record(db, instrument_id, reason, valid_from, before=_summary(known.values[index]))
    end = next(iter(known.starts[index + 1 :]), None)
    request_recompute(db, instrument_id=instrument_id, reason=reason, start=valid_from if index else None, end=end)


def remove_calibration(db: Connection, *, instrument_id: int, valid_from: datetime) -> None:
    _remove(db, laser_calibrations, LaserCalibration, instrument_id, valid_from, "calibration")


def remove_background(db: Connection, *, instrument_id: int, valid_from: datetime) -> None:
    _remove(db, backgrounds, Background, instrument_id, valid_from, "background")
