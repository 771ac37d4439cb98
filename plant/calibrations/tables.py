from sqlalchemy import Boolean, Column, Double, Identity, Integer, Table, Text, UniqueConstraint, false, func
from sqlalchemy.dialects.postgresql import JSONB

from plant.database.schema import UtcTime, instrument_column, metadata

bottle_samples = Table(
    "bottle_samples",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    instrument_column(),
    Column("time", UtcTime, nullable=False),
    Column("ssc_mg_l", Double, nullable=False),
    Column("note", Text, nullable=False),
    Column("is_left_out", Boolean, nullable=False, server_default=false()),
    Column("recorded_by", Text, nullable=False),
    UniqueConstraint("instrument_id", "time", "ssc_mg_l"),
)

site_calibrations = Table(
    "site_calibrations",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    instrument_column(index=True),
    Column("valid_from", UtcTime, nullable=False),
    Column("data", JSONB, nullable=False),
    Column("applied_at", UtcTime, nullable=False, server_default=func.now()),
    Column("applied_by", Text, nullable=False),
    Column("is_withdrawn", Boolean, nullable=False, server_default=false()),
)
