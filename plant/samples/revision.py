"""A cheap way to tell that an instrument's samples have changed, anywhere in their history."""

from hashlib import sha256

from sqlalchemy import Connection, select

from plant.samples.rollups import WIDTHS_S
from plant.samples.tables import rollups


def read_revision(db: Connection, *, instrument_id: int) -> str:
    """The widest roll-ups are 33 rows a year, and a new or recomputed reading alters one of them."""
    widest = select(rollups).where(rollups.c.instrument_id == instrument_id, rollups.c.width_s == WIDTHS_S[-1])
    return sha256(repr(db.execute(widest.order_by(rollups.c.time)).all()).encode()).hexdigest()[:16]
