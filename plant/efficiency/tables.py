from sqlalchemy import Boolean, Column, Date, Double, Identity, Integer, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from plant.database.schema import UtcTime, metadata
from plant.turbines.tables import turbine_column

# No curve is stored: each follows from the readings under today's settings, as the days do.
efficiency_tests = Table(
    "efficiency_tests",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    turbine_column(),
    Column("start", UtcTime, nullable=False),
    Column("end", UtcTime, nullable=False),
    Column("uploaded", JSONB(none_as_null=True)),  # columns by name; NULL: the stored signals from start to end
    Column("is_reference", Boolean, nullable=False),
    Column("note", Text, nullable=False),
    Column("recorded_by", Text, nullable=False),
)

# Days are those of the plant's zone. A day without a reading of power has no row.
efficiency_days = Table(
    "efficiency_days",
    metadata,
    turbine_column(primary_key=True),
    Column("day", Date, primary_key=True),
    Column("value_count", Integer, nullable=False),
    Column("change_points", Double),
    Column("efficiency", Double),
    Column("shortfall", Text),
)


efficiency_due_days = Table(
    "efficiency_due_days", metadata, turbine_column(primary_key=True), Column("day", Date, primary_key=True)
)

# A digest of the settings and curves under which a turbine's days were computed.
efficiency_bases = Table(
    "efficiency_bases", metadata, turbine_column(primary_key=True), Column("digest", Text, nullable=False)
)
