"""Keep incidents, and how near each period came to the advice to stop."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def _refers_to(table: str, column: str, target: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{target}.id"], name=op.f(f"{table}_{column}_fkey"), ondelete="CASCADE")


def upgrade() -> None:
    op.create_table(
        "incidents",
        sa.Column("id", sa.Integer(), sa.Identity(), nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("place", sa.Text(), nullable=False),
        sa.Column("started_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("opened_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("ended_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("is_reminded", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("incidents_pkey")),
    )
    op.create_index(op.f("incidents_started_at_idx"), "incidents", ["started_at"])
    op.create_index("incidents_open_idx", "incidents", ["cause"], postgresql_where=sa.text("ended_at IS NULL"))
    op.create_table(
        "incident_alarms",
        sa.Column("incident_id", sa.Integer(), nullable=False),
        sa.Column("alarm_id", sa.BigInteger(), nullable=False),
        _refers_to("incident_alarms", "incident_id", "incidents"),
        _refers_to("incident_alarms", "alarm_id", "alarms"),
        sa.PrimaryKeyConstraint("incident_id", "alarm_id", name=op.f("incident_alarms_pkey")),
    )
    op.create_index(op.f("incident_alarms_alarm_id_idx"), "incident_alarms", ["alarm_id"])
    op.create_table(
        "incident_notes",
        sa.Column("id", sa.Integer(), sa.Identity(), nullable=False),
        sa.Column("incident_id", sa.Integer(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        _refers_to("incident_notes", "incident_id", "incidents"),
        sa.PrimaryKeyConstraint("id", name=op.f("incident_notes_pkey")),
    )
    op.create_index(op.f("incident_notes_incident_id_idx"), "incident_notes", ["incident_id"])

    # The stored periods get the new column's values when the schedule works these spans off.
    op.add_column("turbine_periods", sa.Column("peak_ratio", sa.Double(), nullable=True))
    op.execute(
        'INSERT INTO turbine_spans (turbine_id, start, "end")'
        " SELECT turbine_id, min(time), max(time) FROM turbine_periods GROUP BY turbine_id ORDER BY turbine_id"
    )
