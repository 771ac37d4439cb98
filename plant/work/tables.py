from sqlalchemy import BigInteger, Column, Identity, Table, Text, func

from plant.database.schema import UtcTime, instrument_column, metadata

# A span of an instrument's raw records, ends included, whose samples are missing or out of date.
pending_spans = Table(
    "pending_spans",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    instrument_column(index=True),
    Column("lane", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("start", UtcTime, nullable=False),
    Column("end", UtcTime, nullable=False),
    Column("remaining_end", UtcTime, nullable=False),  # work runs from the newest record back
    Column("queued_at", UtcTime, nullable=False, server_default=func.clock_timestamp()),
)

heartbeats = Table(
    "heartbeats",
    metadata,
    Column("part", Text, primary_key=True),
    Column("time", UtcTime, nullable=False),
    Column("holder", Text),  # the process that runs the part, where only one may at a time
)
