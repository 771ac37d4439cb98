"""How far each source file has been read. What a position holds is the collector's business."""

import os
from typing import Any
from urllib.parse import quote, unquote_to_bytes

from sqlalchemy import Connection, select
from sqlalchemy.dialects.postgresql import insert

from plant.instruments.tables import source_files


def load_positions(db: Connection, *, instrument_id: int) -> dict[str, dict[str, Any]]:
    rows = db.execute(select(source_files).where(source_files.c.instrument_id == instrument_id))
    return {os.fsdecode(unquote_to_bytes(row.path)): row.position for row in rows}


def save_position(db: Connection, *, instrument_id: int, path: str, position: dict[str, Any]) -> None:
    # Quoted, because a name on an old share need not be valid UTF-8.
    row = insert(source_files).values(instrument_id=instrument_id, path=quote(os.fsencode(path)), position=position)
    db.execute(row.on_conflict_do_update(index_elements=["instrument_id", "path"], set_={"position": position}))
