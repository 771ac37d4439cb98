import json
import os
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any
from urllib.parse import quote, unquote_to_bytes
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, Row, Text, any_, bindparam, func, select, update
from sqlalchemy.dialects.postgresql import insert

from plant.errors import InputError, NotFoundError
from plant.instruments.arrivals import Arrivals
from plant.instruments.config import InstrumentConfig
from plant.instruments.known_columns import KnownColumns
from plant.instruments.models import Input
from plant.instruments.tables import instruments, source_files, source_states
from plant.site.queries import get_site

_DEFAULT_INTERVAL_S = 60.0


@dataclass(frozen=True)
class Instrument:
    id: int
    config: InstrumentConfig
    created_at: datetime
    learned_interval_s: float | None
    source_error: str | None
    source_error_since: datetime | None
    arrivals: Arrivals
    columns: KnownColumns

    @property
    def slug(self) -> str:
        return self.config.slug

    @property
    def interval_s(self) -> float:
        """The expected time between readings."""
        poll_s = self.config.source.interval_s if self.config.source else None
        return self.config.interval_s or poll_s or self.learned_interval_s or _DEFAULT_INTERVAL_S

    @property
    def patience_s(self) -> float:
        """Three missed readings, and never so short that a slow share looks like a dead instrument."""
        factor = 2 if self.config.spec.is_combined else 1  # it must first have time to turn to another source
        return self.config.alarm.no_data_after_s or factor * max(3 * self.interval_s, 120.0)

    @property
    def no_data_after_s(self) -> float:
        """How long the source may be silent. One that sends batches may be half a batch late."""
        return self.config.alarm.no_data_after_s or max(self.patience_s, 1.5 * self.arrivals.rhythm_s)

    @property
    def stale_after_s(self) -> float:
        """The age, by its own time, beyond which the newest reading is stale."""
        return self.arrivals.lag_s + self.no_data_after_s

    def is_current(self, time: datetime, now: datetime) -> bool:
        """Whether a reading of that time tells of the water now. Only such a reading may give an all-clear."""
        return not self.config.expects_readings or (now - time).total_seconds() <= self.arrivals.lag_s + self.patience_s


_INSTRUMENTS = select(
    *(column for column in instruments.c if column.name != "config"),
    instruments.c.config.cast(Text),
    source_states.c.arrivals,
    source_states.c.known_columns,
).outerjoin(source_states)
# These run for every reading. Building a statement takes longer than running it, so each is built once.
_BY_ID = _INSTRUMENTS.where(instruments.c.id == bindparam("id"))
_BY_SLUG = _INSTRUMENTS.where(instruments.c.slug == bindparam("slug"))
_DEPENDENTS = _INSTRUMENTS.where(bindparam("slug", type_=Text) == any_(instruments.c.inputs))
_POSITION = insert(source_files)
_SAVE_POSITION = _POSITION.on_conflict_do_update(
    index_elements=["instrument_id", "path"],
    set_={"position": _POSITION.excluded.position},
    where=source_files.c.position == bindparam("before", type_=source_files.c.position.type),
).returning(source_files.c.instrument_id)


@lru_cache(maxsize=2048)
def _config(stored: str) -> InstrumentConfig:
    """Settings are read far more often than they change, and they are frozen."""
    return InstrumentConfig.model_validate(json.loads(stored))


def _instrument(row: Row[*tuple[Any, ...]]) -> Instrument:
    return Instrument(
        row.id,
        _config(row.config),
        row.created_at,
        row.learned_interval_s,
        row.source_error,
        row.source_error_since,
        Arrivals.model_validate(row.arrivals or {}),
        KnownColumns.model_validate(row.known_columns or {}),
    )


def list_instruments_and_signals(db: Connection) -> list[Instrument]:
    return [_instrument(row) for row in db.execute(_INSTRUMENTS.order_by(instruments.c.id))]


def list_instruments(db: Connection) -> list[Instrument]:
    return [each for each in list_instruments_and_signals(db) if not each.config.spec.is_signal]


def list_signals(db: Connection) -> list[Instrument]:
    return [each for each in list_instruments_and_signals(db) if each.config.spec.is_signal]


def list_dependents(db: Connection, *, slug: str) -> list[Instrument]:
    return [_instrument(row) for row in db.execute(_DEPENDENTS, {"slug": slug})]


def check_inputs(db: Connection, *, inputs: list[Input]) -> None:
    for each in inputs:
        named = find_instrument(db, slug=each.slug)
        if named is None or not each.fits(named.config.spec):
            raise InputError(f"{each.key}: {each.slug!r} is not {each.wanted} of this plant.")


def find_instrument(db: Connection, *, slug: str) -> Instrument | None:
    if not slug.isprintable():
        return None
    row = db.execute(_BY_SLUG, {"slug": slug}).first()
    return _instrument(row) if row else None


def get_instrument(db: Connection, *, slug: str) -> Instrument:
    instrument = find_instrument(db, slug=slug)
    if instrument is None:
        raise NotFoundError(f"There is no instrument {slug!r}.")
    return instrument


def instrument_by_id(db: Connection, *, instrument_id: int) -> Instrument | None:
    row = db.execute(_BY_ID, {"id": instrument_id}).first()
    return _instrument(row) if row else None


def set_source_error(db: Connection, *, instrument_id: int, error: str | None, now: datetime) -> None:
    since = None if error is None else func.coalesce(instruments.c.source_error_since, now)
    db.execute(
        update(instruments)
        .where(instruments.c.id == instrument_id, instruments.c.source_error.is_distinct_from(error))
        .values(source_error=error, source_error_since=since)
    )


def set_learned_interval(db: Connection, *, instrument_id: int, interval_s: float) -> None:
    db.execute(update(instruments).where(instruments.c.id == instrument_id).values(learned_interval_s=interval_s))


def clock_zone(db: Connection, config: InstrumentConfig) -> ZoneInfo:
    return ZoneInfo(config.timezone or get_site(db).timezone)


def load_positions(db: Connection, *, instrument_id: int) -> dict[str, dict[str, Any]]:
    """Return how far each source file has been read. Only the collector knows what a position holds."""
    rows = db.execute(select(source_files).where(source_files.c.instrument_id == instrument_id))
    return {os.fsdecode(unquote_to_bytes(row.path)): row.position for row in rows}


def save_position(
    db: Connection, *, instrument_id: int, path: str, position: dict[str, Any], before: dict[str, Any] | None
) -> bool:
    """Return False, and save nothing, if the stored position is not the one from `before`."""
    # The path is quoted, because a name on an old share need not be valid UTF-8.
    row = {"instrument_id": instrument_id, "path": quote(os.fsencode(path)), "position": position}
    return db.scalar(_SAVE_POSITION, row | {"before": before}) is not None
