"""The first schema."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "accounts",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("instrument_ids", sa.ARRAY(sa.Integer()), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("password_hash", sa.Text(), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("accounts_pkey")),
    )
    op.create_index("accounts_name_key", "accounts", ["kind", sa.literal_column("lower(name)")], unique=True)
    op.create_table(
        "audit_log",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("setting", sa.Text(), nullable=False),
        sa.Column("before", sa.Text(), nullable=True),
        sa.Column("after", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("audit_log_pkey")),
    )
    op.create_table(
        "channels",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("settings", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("url", sa.Text(), nullable=True),
        sa.Column("leased_until", sa.DateTime(timezone=True), nullable=True),
        sa.Column("last_success_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("last_error_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("last_error", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("channels_pkey")),
        sa.UniqueConstraint("name", name=op.f("channels_name_key")),
    )
    op.create_table(
        "heartbeats",
        sa.Column("part", sa.Text(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("holder", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("part", name=op.f("heartbeats_pkey")),
    )
    op.create_table(
        "instruments",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("slug", sa.Text(), nullable=False),
        sa.Column("config", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("inputs", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.Column("learned_interval_s", sa.Double(), nullable=True),
        sa.Column("source_error", sa.Text(), nullable=True),
        sa.Column("source_error_since", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("instruments_pkey")),
        sa.UniqueConstraint("slug", name=op.f("instruments_slug_key")),
    )
    op.create_table(
        "login_attempts",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("name_digest", sa.LargeBinary(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("login_attempts_pkey")),
    )
    op.create_index(op.f("login_attempts_time_idx"), "login_attempts", ["time"], unique=False)
    op.create_table(
        "raw_records",
        sa.Column("instrument_id", sa.Integer(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("digest", sa.BigInteger(), nullable=False),
        sa.Column("collected_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("layout", sa.SmallInteger(), nullable=False),
        sa.Column("payload", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("instrument_id", "time", "digest", name=op.f("raw_records_pkey")),
    )
    op.create_table(
        "rollups",
        sa.Column("instrument_id", sa.Integer(), nullable=False),
        sa.Column("width_s", sa.Integer(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("first_time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("last_time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("sample_count", sa.Integer(), nullable=False),
        sa.Column("over_range_count", sa.Integer(), nullable=False),
        sa.Column("total_min", sa.REAL(), nullable=True),
        sa.Column("total_max", sa.REAL(), nullable=True),
        sa.Column("total_sum", sa.Double(), nullable=True),
        sa.Column("total_count", sa.Integer(), nullable=False),
        sa.Column("fine_min", sa.REAL(), nullable=True),
        sa.Column("fine_max", sa.REAL(), nullable=True),
        sa.Column("fine_sum", sa.Double(), nullable=True),
        sa.Column("fine_count", sa.Integer(), nullable=False),
        sa.Column("medium_min", sa.REAL(), nullable=True),
        sa.Column("medium_max", sa.REAL(), nullable=True),
        sa.Column("medium_sum", sa.Double(), nullable=True),
        sa.Column("medium_count", sa.Integer(), nullable=False),
        sa.Column("coarse_min", sa.REAL(), nullable=True),
        sa.Column("coarse_max", sa.REAL(), nullable=True),
        sa.Column("coarse_sum", sa.Double(), nullable=True),
        sa.Column("coarse_count", sa.Integer(), nullable=False),
        sa.Column("value_min", sa.REAL(), nullable=True),
        sa.Column("value_max", sa.REAL(), nullable=True),
        sa.Column("value_sum", sa.Double(), nullable=True),
        sa.Column("value_count", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("instrument_id", "width_s", "time", name=op.f("rollups_pkey")),
    )
    op.create_table(
        "samples",
        sa.Column("instrument_id", sa.Integer(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("quality", sa.SmallInteger(), nullable=False),
        sa.Column("flags", sa.SmallInteger(), nullable=False),
        sa.Column("size_scale_id", sa.SmallInteger(), nullable=True),
        sa.Column("source_id", sa.Integer(), nullable=True),
        sa.Column("total_mg_l", sa.REAL(), nullable=True),
        sa.Column("fine_mg_l", sa.REAL(), nullable=True),
        sa.Column("medium_mg_l", sa.REAL(), nullable=True),
        sa.Column("coarse_mg_l", sa.REAL(), nullable=True),
        sa.Column("value", sa.REAL(), nullable=True),
        sa.Column("total_ul_l", sa.REAL(), nullable=True),
        sa.Column("d50_um", sa.REAL(), nullable=True),
        sa.Column("transmission", sa.REAL(), nullable=True),
        sa.Column("laser_power_mw", sa.REAL(), nullable=True),
        sa.Column("laser_reference_mw", sa.REAL(), nullable=True),
        sa.Column("supply_v", sa.REAL(), nullable=True),
        sa.Column("temperature_c", sa.REAL(), nullable=True),
        sa.Column("humidity_percent", sa.REAL(), nullable=True),
        sa.Column("tank_percent", sa.REAL(), nullable=True),
        sa.Column("fouling_index", sa.REAL(), nullable=True),
        sa.Column("volumes_ul_l", sa.LargeBinary(), nullable=True),
        sa.PrimaryKeyConstraint("instrument_id", "time", name=op.f("samples_pkey")),
    )
    op.create_table(
        "scada",
        sa.Column("only_row", sa.Boolean(), nullable=False),
        sa.Column("config", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("only_row", name=op.f("scada_pkey")),
    )
    op.create_table(
        "site",
        sa.Column("only_row", sa.Boolean(), nullable=False),
        sa.Column("config", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("only_row", name=op.f("site_pkey")),
    )
    op.create_table(
        "size_scales",
        sa.Column("id", sa.SmallInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("edges_um", sa.ARRAY(sa.Double()), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("size_scales_pkey")),
        sa.UniqueConstraint("edges_um", name=op.f("size_scales_edges_um_key")),
    )
    op.create_table(
        "storage_readings",
        sa.Column("hour", sa.DateTime(timezone=True), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("database_bytes", sa.BigInteger(), nullable=False),
        sa.Column("disk_free_bytes", sa.BigInteger(), nullable=False),
        sa.Column("disk_total_bytes", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("hour", name=op.f("storage_readings_pkey")),
    )
    op.create_table(
        "turbines",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("slug", sa.Text(), nullable=False),
        sa.Column("config", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("inputs", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("turbines_pkey")),
        sa.UniqueConstraint("slug", name=op.f("turbines_slug_key")),
    )
    op.create_table(
        "alarms",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("point", sa.Text(), nullable=False),
        sa.Column("instrument_id", sa.Integer(), nullable=True),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("band", sa.Text(), nullable=True),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("link", sa.Text(), nullable=False),
        sa.Column("message", sa.Text(), nullable=False),
        sa.Column("raised_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("cleared_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("limit_mg_l", sa.Double(), nullable=True),
        sa.Column("peak_mg_l", sa.Double(), nullable=True),
        sa.Column("outlook", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True),
        sa.Column("unacknowledged", sa.Boolean(), server_default="false", nullable=False),
        sa.Column("announced_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("sounding_since", sa.DateTime(timezone=True), nullable=True),
        sa.Column("remind_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("reminded", sa.Boolean(), server_default="false", nullable=False),
        sa.Column("acknowledged_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("acknowledged_by", sa.Text(), nullable=True),
        sa.Column("response_s", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["instrument_id"], ["instruments.id"], name=op.f("alarms_instrument_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("alarms_pkey")),
    )
    op.create_index(
        "alarms_active_key", "alarms", ["point"], unique=True, postgresql_where=sa.text("cleared_at IS NULL")
    )
    op.create_index(
        "alarms_open_idx",
        "alarms",
        ["owner"],
        unique=False,
        postgresql_where=sa.text("cleared_at IS NULL OR unacknowledged"),
    )
    op.create_index("alarms_point_idx", "alarms", ["point", "raised_at"], unique=False)
    op.create_index(op.f("alarms_raised_at_idx"), "alarms", ["raised_at"], unique=False)
    op.create_table(
        "backgrounds",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("instrument_id", sa.Integer(), nullable=False),
        sa.Column("valid_from", sa.DateTime(timezone=True), nullable=False),
        sa.Column("data", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["instrument_id"], ["instruments.id"], name=op.f("backgrounds_instrument_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("backgrounds_pkey")),
        sa.UniqueConstraint("instrument_id", "valid_from", name=op.f("backgrounds_instrument_id_valid_from_key")),
    )
    op.create_table(
        "bottle_samples",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("instrument_id", sa.Integer(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("ssc_mg_l", sa.Double(), nullable=False),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("is_left_out", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("recorded_by", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["instrument_id"], ["instruments.id"], name=op.f("bottle_samples_instrument_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("bottle_samples_pkey")),
        sa.UniqueConstraint(
            "instrument_id", "time", "ssc_mg_l", name=op.f("bottle_samples_instrument_id_time_ssc_mg_l_key")
        ),
    )
    op.create_table(
        "cleanings",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("instrument_id", sa.Integer(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("recorded_by", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["instrument_id"], ["instruments.id"], name=op.f("cleanings_instrument_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("cleanings_pkey")),
    )
    op.create_index(op.f("cleanings_instrument_id_idx"), "cleanings", ["instrument_id"], unique=False)
    op.create_table(
        "efficiency_bases",
        sa.Column("turbine_id", sa.Integer(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["turbine_id"], ["turbines.id"], name=op.f("efficiency_bases_turbine_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("turbine_id", name=op.f("efficiency_bases_pkey")),
    )
    op.create_table(
        "efficiency_days",
        sa.Column("turbine_id", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("value_count", sa.Integer(), nullable=False),
        sa.Column("change_points", sa.Double(), nullable=True),
        sa.Column("efficiency", sa.Double(), nullable=True),
        sa.Column("shortfall", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["turbine_id"], ["turbines.id"], name=op.f("efficiency_days_turbine_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("turbine_id", "day", name=op.f("efficiency_days_pkey")),
    )
    op.create_table(
        "efficiency_due_days",
        sa.Column("turbine_id", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.ForeignKeyConstraint(
            ["turbine_id"], ["turbines.id"], name=op.f("efficiency_due_days_turbine_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("turbine_id", "day", name=op.f("efficiency_due_days_pkey")),
    )
    op.create_table(
        "efficiency_spans",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("turbine_id", sa.Integer(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("end", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["turbine_id"], ["turbines.id"], name=op.f("efficiency_spans_turbine_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("efficiency_spans_pkey")),
    )
    op.create_index(op.f("efficiency_spans_turbine_id_idx"), "efficiency_spans", ["turbine_id"], unique=False)
    op.create_table(
        "efficiency_tests",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("turbine_id", sa.Integer(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("end", sa.DateTime(timezone=True), nullable=False),
        sa.Column("uploaded", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True),
        sa.Column("is_reference", sa.Boolean(), nullable=False),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("recorded_by", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["turbine_id"], ["turbines.id"], name=op.f("efficiency_tests_turbine_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("efficiency_tests_pkey")),
    )
    op.create_index(op.f("efficiency_tests_turbine_id_idx"), "efficiency_tests", ["turbine_id"], unique=False)
    op.create_table(
        "flow_tests",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("turbine_id", sa.Integer(), nullable=False),
        sa.Column("started_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("recorded_by", sa.Text(), nullable=False),
        sa.Column("injection", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("evaluation", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("file_warnings", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("seconds", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("readings", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("temperatures_c", sa.ARRAY(sa.Double()), nullable=True),
        sa.ForeignKeyConstraint(
            ["turbine_id"], ["turbines.id"], name=op.f("flow_tests_turbine_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("flow_tests_pkey")),
    )
    op.create_index(op.f("flow_tests_turbine_id_idx"), "flow_tests", ["turbine_id"], unique=False)
    op.create_table(
        "laser_calibrations",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("instrument_id", sa.Integer(), nullable=False),
        sa.Column("valid_from", sa.DateTime(timezone=True), nullable=False),
        sa.Column("data", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["instrument_id"],
            ["instruments.id"],
            name=op.f("laser_calibrations_instrument_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("laser_calibrations_pkey")),
        sa.UniqueConstraint(
            "instrument_id", "valid_from", name=op.f("laser_calibrations_instrument_id_valid_from_key")
        ),
    )
    op.create_table(
        "maintenance",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("turbine_id", sa.Integer(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("runner", sa.Text(), nullable=True),
        sa.Column("depths_mm", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("recorded_by", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["turbine_id"], ["turbines.id"], name=op.f("maintenance_turbine_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("maintenance_pkey")),
    )
    op.create_index(op.f("maintenance_turbine_id_idx"), "maintenance", ["turbine_id"], unique=False)
    op.create_table(
        "monthly_files",
        sa.Column("instrument_id", sa.Integer(), nullable=False),
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("size_bytes", sa.BigInteger(), nullable=False),
        sa.Column("written_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("checked_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["instrument_id"], ["instruments.id"], name=op.f("monthly_files_instrument_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("instrument_id", "month", name=op.f("monthly_files_pkey")),
    )
    op.create_table(
        "pending_spans",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("instrument_id", sa.Integer(), nullable=False),
        sa.Column("lane", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("end", sa.DateTime(timezone=True), nullable=False),
        sa.Column("remaining_end", sa.DateTime(timezone=True), nullable=False),
        sa.Column("queued_at", sa.DateTime(timezone=True), server_default=sa.text("clock_timestamp()"), nullable=False),
        sa.ForeignKeyConstraint(
            ["instrument_id"], ["instruments.id"], name=op.f("pending_spans_instrument_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pending_spans_pkey")),
    )
    op.create_index(op.f("pending_spans_instrument_id_idx"), "pending_spans", ["instrument_id"], unique=False)
    op.create_table(
        "problems",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("instrument_id", sa.Integer(), nullable=False),
        sa.Column("file", sa.Text(), nullable=False),
        sa.Column("place", sa.Text(), nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("seen_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["instrument_id"], ["instruments.id"], name=op.f("problems_instrument_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("problems_pkey")),
        sa.UniqueConstraint("instrument_id", "file", "place", name=op.f("problems_instrument_id_file_place_key")),
    )
    op.create_table(
        "raw_horizons",
        sa.Column("instrument_id", sa.Integer(), nullable=False),
        sa.Column("removed_until", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["instrument_id"], ["instruments.id"], name=op.f("raw_horizons_instrument_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("instrument_id", name=op.f("raw_horizons_pkey")),
    )
    op.create_table(
        "report_marks",
        sa.Column("channel_id", sa.Integer(), nullable=False),
        sa.Column("schedule", sa.Text(), nullable=False),
        sa.Column("is_on", sa.Boolean(), nullable=False),
        sa.Column("next_day", sa.Date(), nullable=False),
        sa.Column("waiting_since", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["channel_id"], ["channels.id"], name=op.f("report_marks_channel_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("channel_id", "schedule", name=op.f("report_marks_pkey")),
    )
    op.create_table(
        "secrets",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.Column("purpose", sa.Text(), nullable=False),
        sa.Column("account_id", sa.Integer(), nullable=True),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("used_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["account_id"], ["accounts.id"], name=op.f("secrets_account_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("secrets_pkey")),
        sa.UniqueConstraint("digest", name=op.f("secrets_digest_key")),
    )
    op.create_index(op.f("secrets_account_id_idx"), "secrets", ["account_id"], unique=False)
    op.create_table(
        "site_calibrations",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("instrument_id", sa.Integer(), nullable=False),
        sa.Column("valid_from", sa.DateTime(timezone=True), nullable=False),
        sa.Column("data", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("applied_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.Column("applied_by", sa.Text(), nullable=False),
        sa.Column("is_withdrawn", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.ForeignKeyConstraint(
            ["instrument_id"], ["instruments.id"], name=op.f("site_calibrations_instrument_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("site_calibrations_pkey")),
    )
    op.create_index(op.f("site_calibrations_instrument_id_idx"), "site_calibrations", ["instrument_id"], unique=False)
    op.create_table(
        "source_files",
        sa.Column("instrument_id", sa.Integer(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("position", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["instrument_id"], ["instruments.id"], name=op.f("source_files_instrument_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("instrument_id", "path", name=op.f("source_files_pkey")),
    )
    op.create_table(
        "suppressions",
        sa.Column("scope", sa.Text(), nullable=False),
        sa.Column("instrument_id", sa.Integer(), nullable=True),
        sa.Column("title", sa.Text(), nullable=False),
        sa.Column("mode", sa.Text(), nullable=False),
        sa.Column("since", sa.DateTime(timezone=True), nullable=False),
        sa.Column("until", sa.DateTime(timezone=True), nullable=True),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["instrument_id"], ["instruments.id"], name=op.f("suppressions_instrument_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("scope", name=op.f("suppressions_pkey")),
    )
    op.create_table(
        "turbine_periods",
        sa.Column("turbine_id", sa.Integer(), nullable=False),
        sa.Column("width_s", sa.Integer(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("peak_mg_l", sa.Double(), nullable=True),
        sa.Column("known_s", sa.Double(), nullable=True),
        sa.Column("running_s", sa.Double(), nullable=True),
        sa.Column("covered_s", sa.Double(), nullable=True),
        sa.Column("sized_s", sa.Double(), nullable=True),
        sa.Column("costed_s", sa.Double(), nullable=True),
        sa.Column("priced_s", sa.Double(), nullable=True),
        sa.Column("over_range_s", sa.Double(), nullable=True),
        sa.Column("low_level_s", sa.Double(), nullable=True),
        sa.Column("measured_s", sa.Double(), nullable=True),
        sa.Column("ssc_s_g_l", sa.Double(), nullable=True),
        sa.Column("volume_m3", sa.Double(), nullable=True),
        sa.Column("energy_mwh", sa.Double(), nullable=True),
        sa.Column("revenue", sa.Double(), nullable=True),
        sa.Column("cost", sa.Double(), nullable=True),
        sa.Column("total_t", sa.Double(), nullable=True),
        sa.Column("fine_t", sa.Double(), nullable=True),
        sa.Column("medium_t", sa.Double(), nullable=True),
        sa.Column("coarse_t", sa.Double(), nullable=True),
        sa.Column("particle_load_h_g_l", sa.Double(), nullable=True),
        sa.Column("iec_fraction_load_h_g_l", sa.Double(), nullable=True),
        sa.Column("sulzer_load_h_g_l", sa.Double(), nullable=True),
        sa.Column("winkler_load_h_g_l", sa.Double(), nullable=True),
        sa.Column("abrasion_um", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["turbine_id"], ["turbines.id"], name=op.f("turbine_periods_turbine_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("turbine_id", "width_s", "time", name=op.f("turbine_periods_pkey")),
    )
    op.create_table(
        "turbine_spans",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("turbine_id", sa.Integer(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("end", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["turbine_id"], ["turbines.id"], name=op.f("turbine_spans_turbine_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("turbine_spans_pkey")),
    )
    op.create_index(op.f("turbine_spans_turbine_id_idx"), "turbine_spans", ["turbine_id"], unique=False)
    op.create_table(
        "wear_constants",
        sa.Column("turbine_id", sa.Integer(), nullable=False),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("slope", sa.Double(), nullable=False),
        sa.Column("threshold", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["turbine_id"], ["turbines.id"], name=op.f("wear_constants_turbine_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("turbine_id", "model", name=op.f("wear_constants_pkey")),
    )
    op.create_table(
        "alarm_log",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("alarm_id", sa.BigInteger(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("transition", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("comment", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["alarm_id"], ["alarms.id"], name=op.f("alarm_log_alarm_id_fkey"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("alarm_log_pkey")),
    )
    op.create_index(op.f("alarm_log_alarm_id_idx"), "alarm_log", ["alarm_id"], unique=False)
    op.create_table(
        "outbox",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("channel_id", sa.Integer(), nullable=False),
        sa.Column("alarm_id", sa.BigInteger(), nullable=True),
        sa.Column("title", sa.Text(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("tone", sa.Text(), nullable=False),
        sa.Column("attachment_name", sa.Text(), nullable=True),
        sa.Column("attachment", sa.LargeBinary(), nullable=True),
        sa.Column("due_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("try_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("failures", sa.Integer(), server_default="0", nullable=False),
        sa.Column("sent_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(["alarm_id"], ["alarms.id"], name=op.f("outbox_alarm_id_fkey"), ondelete="SET NULL"),
        sa.ForeignKeyConstraint(
            ["channel_id"], ["channels.id"], name=op.f("outbox_channel_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("outbox_pkey")),
    )
    op.create_index(op.f("outbox_alarm_id_idx"), "outbox", ["alarm_id"], unique=False)
    op.create_index(
        "outbox_unsent_idx",
        "outbox",
        ["channel_id", "due_at"],
        unique=False,
        postgresql_where=sa.text("sent_at IS NULL"),
    )
