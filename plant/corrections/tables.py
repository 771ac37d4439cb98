from sqlalchemy import Boolean, Column, Double, Identity, Index, Integer, Table, Text

from plant.database.schema import UtcTime, instrument_column, metadata

# A withdrawn correction keeps its row, so that the record shows what was done and undone.
corrections = Table(
    "corrections",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    instrument_column(),
    Column("kind", Text, nullable=False),
    Column("start", UtcTime, nullable=False),
    Column("end", UtcTime, nullable=False),
    Column("reason", Text, nullable=False),
    Column("offset_start", Double),
    Column("offset_end", Double),
    Column("above_um", Double),
    Column("shift_s", Double),
    Column("is_cleaning", Boolean, nullable=False),
    Column("author", Text, nullable=False),
    Column("made_at", UtcTime, nullable=False),
    Column("withdrawn_by", Text),
    Column("withdrawn_at", UtcTime),
    Index(None, "instrument_id", "end"),
)
