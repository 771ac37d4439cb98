from sqlalchemy import BigInteger, Column, Identity, Table, Text, func

from plant.database.schema import UtcTime, metadata

# Entries hold names and not keys, because an entry outlives its user and its instrument.
audit_log = Table(
    "audit_log",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("time", UtcTime, nullable=False, server_default=func.now()),
    Column("actor", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("setting", Text, nullable=False),
    Column("before", Text),
    Column("after", Text),
)
