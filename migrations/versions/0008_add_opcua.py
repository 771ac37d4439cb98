"""Keep the settings of the OPC UA server, and the plant's certificate."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "opcua",
        sa.Column("only_row", sa.Boolean(), nullable=False),
        sa.Column("server", JSONB(), nullable=True),
        sa.Column("certificate", sa.LargeBinary(), nullable=True),
        sa.Column("private_key", sa.LargeBinary(), nullable=True),
        sa.CheckConstraint("only_row", name=op.f("opcua_only_row_check")),
        sa.PrimaryKeyConstraint("only_row", name=op.f("opcua_pkey")),
    )
