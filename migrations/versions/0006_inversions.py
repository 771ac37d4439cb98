"""Record that the stored readings of lasers were made by inversion 1."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "inversions",
        sa.Column("id", sa.Integer(), sa.Identity(), nullable=False),
        sa.Column("instrument_id", sa.Integer(), nullable=False),
        sa.Column("valid_from", sa.DateTime(timezone=True), nullable=False),
        sa.Column("data", JSONB(), nullable=False),
        sa.ForeignKeyConstraint(
            ["instrument_id"], ["instruments.id"], name=op.f("inversions_instrument_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("inversions_pkey")),
        sa.UniqueConstraint("instrument_id", "valid_from", name=op.f("inversions_instrument_id_valid_from_key")),
    )
    # Layouts 2 to 4 are a laser's counts. Felix's correction also changes the results of the maker's software.
    op.execute(
        """
        INSERT INTO inversions (instrument_id, valid_from, data)
        SELECT id, 'epoch', '{"version": 1}' FROM instruments AS own
        WHERE EXISTS (SELECT FROM laser_calibrations WHERE instrument_id = own.id)
              AND EXISTS (SELECT FROM raw_horizons WHERE instrument_id = own.id)
           OR config ->> 'model' LIKE 'lisst%'
              AND EXISTS (SELECT FROM raw_records WHERE instrument_id = own.id
                          AND (layout IN (2, 3, 4) OR config ->> 'volume_correction' = 'felix'))
        ORDER BY id
        """
    )
    # A site calibration was fitted to the volumes of inversion 1, so its instrument waits for an admin's choice.
    op.execute(
        """
        INSERT INTO inversions (instrument_id, valid_from, data)
        SELECT instrument_id, coalesce(newest, 'epoch') + interval '1 microsecond', '{"version": 2}'
        FROM inversions AS own,
             LATERAL (SELECT max(time) AS newest FROM samples
                      WHERE instrument_id = own.instrument_id AND time <= now()) AS stored
        WHERE NOT EXISTS (SELECT FROM site_calibrations WHERE instrument_id = own.instrument_id AND NOT is_withdrawn)
        ORDER BY id
        """
    )
