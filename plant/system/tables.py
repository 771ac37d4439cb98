from sqlalchemy import BigInteger, Column, Table

from plant.database.schema import UtcTime, metadata

# The last measurement of each hour.
storage_readings = Table(
    "storage_readings",
    metadata,
    Column("hour", UtcTime, primary_key=True),
    Column("time", UtcTime, nullable=False),
    Column("database_bytes", BigInteger, nullable=False),
    Column("disk_free_bytes", BigInteger, nullable=False),
    Column("disk_total_bytes", BigInteger, nullable=False),
)
