from sqlalchemy import Boolean, CheckConstraint, Column, LargeBinary, Table
from sqlalchemy.dialects.postgresql import JSONB

from plant.database.schema import metadata

opcua = Table(
    "opcua",
    metadata,
    Column("only_row", Boolean, CheckConstraint("only_row", name="only_row"), primary_key=True, default=True),
    Column("server", JSONB),
    # Here and not in the data folder, so that every process, and a restored plant, has the same identity.
    Column("certificate", LargeBinary),
    Column("private_key", LargeBinary),
)
