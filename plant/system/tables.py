from sqlalchemy import BigInteger, Column, Table

from plant.database.schema import UtcTime, instrument_column, metadata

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

# Up to this time, included, an instrument may have samples whose raw records are gone.
raw_horizons = Table(
    "raw_horizons",
    metadata,
    instrument_column(primary_key=True),
    Column("removed_until", UtcTime, nullable=False),
)
