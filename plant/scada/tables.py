from sqlalchemy import Boolean, CheckConstraint, Column, Table
from sqlalchemy.dialects.postgresql import JSONB

from plant.database.schema import metadata

scada = Table(
    "scada",
    metadata,
    Column("only_row", Boolean, CheckConstraint("only_row", name="only_row"), primary_key=True, default=True),
    Column("config", JSONB, nullable=False),
)
