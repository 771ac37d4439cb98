"""The log of a desander's flushings."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, delete, select
from sqlalchemy.dialects.postgresql import insert

from plant.audit.queries import actor_of, record
from plant.desanders.queries import Desander
from plant.desanders.tables import flushings
from plant.errors import InputError, NotFoundError
from plant.plain_text import require_plain_line

MAX_NOTE_LENGTH = 500


@dataclass(frozen=True)
class Flushing:
    id: int
    time: datetime  # when it ended
    note: str
    recorded_by: str


def list_flushings(db: Connection, *, desander: Desander, limit: int | None = None) -> list[Flushing]:
    """The newest comes first."""
    own = select(flushings).where(flushings.c.desander_id == desander.id).order_by(flushings.c.time.desc()).limit(limit)
    return [Flushing(row.id, row.time, row.note, row.recorded_by) for row in db.execute(own)]


def record_flushing(db: Connection, *, desander: Desander, time: datetime, note: str, now: datetime) -> Flushing:
    """Times count in whole minutes, so a double click makes one entry."""
    if time > now:
        raise InputError("A flushing cannot lie in the future: record it once it is done.")
    require_plain_line(note := " ".join(note.split()), MAX_NOTE_LENGTH, what="The note")
    time, said = time.replace(second=0, microsecond=0), {"note": note, "recorded_by": actor_of(db)}
    row = insert(flushings).values(desander_id=desander.id, time=time, **said)
    added = row.on_conflict_do_update(index_elements=["desander_id", "time"], set_=said).returning(flushings.c.id)
    flushing_id = db.execute(added).scalar_one()
    record(db, subject=f"desander {desander.slug}", setting="flushing", after={"time": time, "note": note})
    return Flushing(flushing_id, time, **said)


def remove_flushing(db: Connection, *, desander: Desander, flushing_id: int) -> None:
    own = delete(flushings).where(flushings.c.desander_id == desander.id, flushings.c.id == flushing_id)
    if (row := db.execute(own.returning(flushings.c.time, flushings.c.note)).first()) is None:
        raise NotFoundError(f"{desander.config.name} has no flushing {flushing_id}.")
    record(db, subject=f"desander {desander.slug}", setting="flushing", before={"time": row.time, "note": row.note})
