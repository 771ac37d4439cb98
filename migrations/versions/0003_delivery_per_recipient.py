"""Keep delivery per recipient."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("outbox", sa.Column("reached", postgresql.ARRAY(sa.Text()), server_default="{}", nullable=False))
    op.add_column("outbox", sa.Column("owner", sa.Text(), nullable=True))
    op.execute("UPDATE outbox SET owner = alarms.owner FROM alarms WHERE alarms.id = outbox.alarm_id")
