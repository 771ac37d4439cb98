from sqlalchemy import BigInteger, Column, Double, Identity, Index, Table, Text, text
from sqlalchemy.dialects.postgresql import JSONB

from plant.database.schema import UtcTime, instrument_column, metadata

# One row an event, from the moment that it is raised.
alarms = Table(
    "alarms",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    instrument_column(),
    Column("kind", Text, nullable=False),
    Column("band", Text),
    Column("raised_at", UtcTime, nullable=False),
    Column("cleared_at", UtcTime),
    Column("acknowledged_at", UtcTime),
    Column("limit_mg_l", Double),
    Column("peak_mg_l", Double),
    Index(
        "alarms_active_key", "instrument_id", "kind", "band", unique=True, postgresql_where=text("cleared_at IS NULL")
    ),
)

# How far the limit rules have read an instrument's samples, and what they remember of them.
alarm_watches = Table(
    "alarm_watches",
    metadata,
    instrument_column(primary_key=True),
    Column("seen_until", UtcTime, nullable=False),
    Column("memory", JSONB, nullable=False),
)
