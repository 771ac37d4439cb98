from sqlalchemy import Column, Identity, Integer, Table, Text, UniqueConstraint
from sqlalchemy.dialects.postgresql import JSONB

from plant.database.schema import UtcTime, instrument_column, metadata


def _timeline_table(name: str) -> Table:
    return Table(
        name,
        metadata,
        Column("id", Integer, Identity(), primary_key=True),
        instrument_column(),
        Column("valid_from", UtcTime, nullable=False),
        Column("data", JSONB, nullable=False),
        UniqueConstraint("instrument_id", "valid_from"),
    )


laser_calibrations = _timeline_table("laser_calibrations")
backgrounds = _timeline_table("backgrounds")
inversions = _timeline_table("inversions")  # An instrument without a row has only the current inversion.

cleanings = Table(
    "cleanings",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    instrument_column(index=True),
    Column("time", UtcTime, nullable=False),
    Column("note", Text, nullable=False),
    Column("recorded_by", Text, nullable=False),
)
