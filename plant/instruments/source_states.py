"""Storing what has been learned about a source, and a person's decision about its columns."""

from datetime import datetime, timedelta
from functools import cache

from pydantic import BaseModel
from sqlalchemy import Connection, Executable, bindparam, select
from sqlalchemy.dialects.postgresql import insert

from plant.audit.queries import record
from plant.errors import InputError
from plant.instruments.arrivals import Arrivals
from plant.instruments.known_columns import Change, Known, KnownColumns
from plant.instruments.queries import Instrument
from plant.instruments.tables import source_states
from plant.work.locks import Lock, lock

_LAST_ROWS = timedelta(seconds=5)  # the old file's last rows may be read just after the new file's first
_STATE = select(source_states).where(source_states.c.instrument_id == bindparam("id"))


def load_source_state(db: Connection, *, instrument_id: int) -> tuple[Arrivals, KnownColumns]:
    """It takes the lock on the raw records, so nobody else changes the state before the transaction ends."""
    lock(db, Lock.RAW_RECORDS, instrument_id)
    row = db.execute(_STATE, {"id": instrument_id}).first()
    arrivals, columns = (row.arrivals, row.known_columns) if row else (None, None)
    return Arrivals.model_validate(arrivals or {}), KnownColumns.model_validate(columns or {})


@cache
def _saving(*parts: str) -> Executable:
    row = insert(source_states)
    return row.on_conflict_do_update(
        index_elements=["instrument_id"], set_={name: row.excluded[name] for name in parts}
    )


def save_source_state(db: Connection, *, instrument_id: int, **parts: BaseModel) -> None:
    values = {name: part.model_dump(mode="json") for name, part in parts.items()}
    db.execute(_saving(*parts), {"instrument_id": instrument_id} | values)


def note_columns(
    db: Connection,
    *,
    instrument: Instrument,
    first_known: Known | None,
    change: Change | None,
    now: datetime,
    is_live: bool = False,
) -> KnownColumns:
    """Call this after storing a delivery, with the header that it taught, or with the change that it showed.

    `is_live` says that it held new readings, for a source whose arrivals are not followed.
    """
    arrivals, before = load_source_state(db, instrument_id=instrument.id)
    old = before.change
    if change and before.decided(change.header):
        change = None  # it comes from a collector that has not yet seen the decision
    if change and old and (change.header.names, change.header.units) == (old.header.names, old.header.units):
        # A table of something else may grow in the same folder. It is no alarm while the right one grows too.
        is_silent = not arrivals.at or (now - arrivals.at).total_seconds() > instrument.patience_s
        change = old.model_copy(update={"is_current": old.is_current or (change.is_current and is_silent)})
    elif change and old and old.is_current and not change.is_current:
        change = old
    elif not change and old:
        has_returned = (is_live or arrivals.at == now) and now - old.since > _LAST_ROWS
        change = old.model_copy(update={"is_current": old.is_current and not has_returned})
    after = before.model_copy(update={"known": before.known or tuple(filter(None, [first_known])), "change": change})
    if after != before:
        save_source_state(db, instrument_id=instrument.id, known_columns=after)
    return after


def decide_column(db: Connection, *, instrument: Instrument, name: str | None) -> None:
    """Read the column of that name wherever the changed header appears. With None, such files stay unread."""
    _, columns = load_source_state(db, instrument_id=instrument.id)
    if columns.change is None:
        raise InputError(
            f"The columns of {instrument.config.name} are not in doubt; somebody may have decided already."
        )
    header = columns.change.header
    offered = {header.names[index]: index for index in header.choices}
    if name is not None and name not in offered:
        raise InputError(f"column: choose one of {', '.join(map(repr, offered))}.")
    known = (*columns.known, Known(header=header, chosen=None if name is None else offered[name]))
    decided = KnownColumns(known=known, decision_count=columns.decision_count + 1)
    save_source_state(db, instrument_id=instrument.id, known_columns=decided)
    subject, after = f"{instrument.config.spec.noun} {instrument.slug}", name or "such files are not read"
    record(db, subject=subject, setting="column after a change", before=columns.expected_name, after=after)
