from sqlalchemy import Column, ForeignKey, Identity, Integer, Table, Text, UniqueConstraint
from sqlalchemy.dialects.postgresql import JSONB

from plant.database.schema import UtcTime, metadata

desanders = Table(
    "desanders",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("slug", Text, nullable=False, unique=True),
    Column("config", JSONB, nullable=False),
)

# No deposit is stored: it is computed from these rows and the readings, so both may arrive late.
flushings = Table(
    "flushings",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("desander_id", Integer, ForeignKey("desanders.id", ondelete="CASCADE"), nullable=False),
    Column("time", UtcTime, nullable=False),
    Column("note", Text, nullable=False),
    Column("recorded_by", Text, nullable=False),
    UniqueConstraint("desander_id", "time"),
)
