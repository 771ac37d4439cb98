from sqlalchemy import Column, Identity, Integer, Table, Text, UniqueConstraint
from sqlalchemy.dialects.postgresql import JSONB

from plant.database.schema import UtcTime, instrument_column, metadata

laser_calibrations = Table(
    "laser_calibrations",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    instrument_column(),
    Column("valid_from", UtcTime, nullable=False),
    Column("data", JSONB, nullable=False),
    UniqueConstraint("instrument_id", "valid_from"),
)
backgrounds = Table(
    "backgrounds",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    instrument_column(),
    Column("valid_from", UtcTime, nullable=False),
    Column("data", JSONB, nullable=False),
    UniqueConstraint("instrument_id", "valid_from"),
)
cleanings = Table(
    "cleanings",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    instrument_column(index=True),
    Column("time", UtcTime, nullable=False),
    Column("note", Text, nullable=False),
    Column("recorded_by", Text, nullable=False),
)
