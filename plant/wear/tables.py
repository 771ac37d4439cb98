from sqlalchemy import Column, Double, Identity, Integer, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from plant.database.schema import UtcTime, metadata
from plant.turbines.tables import turbine_column

# No counter is stored: counters are computed from these rows and the turbines' periods, so both may arrive late.
maintenance = Table(
    "maintenance",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    turbine_column(),
    Column("time", UtcTime, nullable=False),
    Column("kind", Text, nullable=False),
    Column("runner", Text),  # NULL for the runner that was in the unit
    Column("depths_mm", JSONB, nullable=False),
    Column("note", Text, nullable=False),
    Column("recorded_by", Text, nullable=False),
)

wear_constants = Table(
    "wear_constants",
    metadata,
    turbine_column(primary_key=True),
    Column("model", Text, primary_key=True),
    Column("slope", Double, nullable=False),
    Column("threshold", Double, nullable=False),
)
