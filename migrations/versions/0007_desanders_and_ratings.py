"""Keep desanders and their flushings, the jets in operation, signals beyond a unit's ratings, and its fitted life."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "desanders",
        sa.Column("id", sa.Integer(), sa.Identity(), nullable=False),
        sa.Column("slug", sa.Text(), nullable=False),
        sa.Column("config", JSONB(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("desanders_pkey")),
        sa.UniqueConstraint("slug", name=op.f("desanders_slug_key")),
    )
    op.create_table(
        "flushings",
        sa.Column("id", sa.Integer(), sa.Identity(), nullable=False),
        sa.Column("desander_id", sa.Integer(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("recorded_by", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["desander_id"], ["desanders.id"], name=op.f("flushings_desander_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("flushings_pkey")),
        sa.UniqueConstraint("desander_id", "time", name=op.f("flushings_desander_id_time_key")),
    )
    op.add_column("turbines", sa.Column("life_shares", JSONB(), nullable=True))
    # Migration 0005 has queued all stored periods, so they get these sums too.
    op.add_column("turbine_periods", sa.Column("jet_load_h_g_l", sa.Double(), nullable=True))
    op.add_column("turbine_periods", sa.Column("beyond_ratings_s", sa.Double(), nullable=True))
