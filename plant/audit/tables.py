from sqlalchemy import BigInteger, Column, Identity, Table, Text, func

from plant.database.schema import UtcTime, metadata

# Names, not keys: an entry outlives the user and the instrument that it speaks of.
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
