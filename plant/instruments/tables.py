from sqlalchemy import ARRAY, BigInteger, Column, Double, Identity, Integer, Table, Text, UniqueConstraint, func
from sqlalchemy.dialects.postgresql import JSONB

from plant.database.schema import UtcTime, instrument_column, metadata

instruments = Table(
    "instruments",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("slug", Text, nullable=False, unique=True),
    Column("config", JSONB, nullable=False),
    Column("inputs", ARRAY(Text), nullable=False),  # slugs from the config, to find who depends on an instrument
    Column("created_at", UtcTime, nullable=False, server_default=func.now()),
    Column("learned_interval_s", Double),
    Column("source_error", Text),
    Column("source_error_since", UtcTime),
)


# A row says how far one file has been read, and how to tell that what was read is still there.
source_files = Table(
    "source_files",
    metadata,
    instrument_column(primary_key=True),
    Column("path", Text, primary_key=True),
    Column("position", JSONB, nullable=False),
)

problems = Table(
    "problems",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    instrument_column(),
    Column("file", Text, nullable=False),
    Column("place", Text, nullable=False),
    Column("cause", Text, nullable=False),
    Column("seen_at", UtcTime, nullable=False),
    UniqueConstraint("instrument_id", "file", "place"),
)


# What has been learned about an instrument's source. It has its own table, because it changes with every reading.
source_states = Table(
    "source_states",
    metadata,
    instrument_column(primary_key=True),
    Column("arrivals", JSONB),
    Column("known_columns", JSONB),
)
