from sqlalchemy import BigInteger, Column, Table, Text

from plant.database.schema import UtcTime, instrument_column, metadata

monthly_files = Table(
    "monthly_files",
    metadata,
    instrument_column(primary_key=True),
    Column("month", Text, primary_key=True),  # such as 2024-07
    Column("path", Text, nullable=False),
    Column("fingerprint", Text, nullable=False),  # identifies the data that the file was made from
    Column("digest", Text, nullable=False),  # the SHA-256 of the file's bytes
    Column("size_bytes", BigInteger, nullable=False),
    Column("written_at", UtcTime, nullable=False),
    Column("checked_at", UtcTime, nullable=False),
)
