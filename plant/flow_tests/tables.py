from sqlalchemy import ARRAY, Column, Double, Identity, Integer, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from plant.database.schema import UtcTime, metadata
from plant.turbines.tables import turbine_column

# The comparison with the discharge signal is not stored, as the signal's readings may arrive later.
flow_tests = Table(
    "flow_tests",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    turbine_column(),
    Column("started_at", UtcTime, nullable=False),
    Column("note", Text, nullable=False),
    Column("recorded_by", Text, nullable=False),
    Column("injection", JSONB, nullable=False),
    Column("evaluation", JSONB, nullable=False),
    Column("file_warnings", ARRAY(Text), nullable=False),
    Column("seconds", ARRAY(Double), nullable=False),
    Column("readings", ARRAY(Double), nullable=False),
    Column("temperatures_c", ARRAY(Double)),
)
