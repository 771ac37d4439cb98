"""Remember sources, corrected times and doubts."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "sensor_doubts",
        sa.Column("instrument_id", sa.Integer(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("end", sa.DateTime(timezone=True), nullable=True),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("level_mg_l", sa.Double(), nullable=False),
        sa.Column("vouched_by", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["instrument_id"], ["instruments.id"], name=op.f("sensor_doubts_instrument_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("instrument_id", "start", name=op.f("sensor_doubts_pkey")),
    )
    op.create_table(
        "source_states",
        sa.Column("instrument_id", sa.Integer(), nullable=False),
        sa.Column("arrivals", postgresql.JSONB(astext_type=sa.Text()), nullable=True),
        sa.Column("known_columns", postgresql.JSONB(astext_type=sa.Text()), nullable=True),
        sa.ForeignKeyConstraint(
            ["instrument_id"], ["instruments.id"], name=op.f("source_states_instrument_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("instrument_id", name=op.f("source_states_pkey")),
    )
    op.add_column("raw_records", sa.Column("stamped_at", sa.DateTime(timezone=True), nullable=True))
    op.add_column("raw_records", sa.Column("restored_at", sa.DateTime(timezone=True), nullable=True))
    op.create_index(
        "raw_records_stamped_idx",
        "raw_records",
        ["instrument_id", "stamped_at"],
        unique=False,
        postgresql_where=sa.text("stamped_at IS NOT NULL"),
    )
