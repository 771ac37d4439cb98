from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Identity, Index, Integer, Table, Text, text
from sqlalchemy.dialects.postgresql import JSONB

from plant.database.schema import UtcTime, instrument_column, metadata

# Each row is one event. Its subject and message are kept as they were at the time.
alarms = Table(
    "alarms",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("owner", Text, nullable=False),
    Column("point", Text, nullable=False),
    instrument_column(nullable=True),
    Column("kind", Text, nullable=False),
    Column("band", Text),
    Column("subject", Text, nullable=False),
    Column("link", Text, nullable=False),
    Column("message", Text, nullable=False),
    Column("raised_at", UtcTime, nullable=False, index=True),  # the reading's time, if a reading raised it
    Column("cleared_at", UtcTime),
    Column("limit_mg_l", Double),
    Column("peak_mg_l", Double),
    Column("outlook", JSONB(none_as_null=True)),
    Column("unacknowledged", Boolean, nullable=False, server_default="false"),
    Column("announced_at", UtcTime),
    Column("sounding_since", UtcTime),
    Column("remind_at", UtcTime),
    Column("reminded", Boolean, nullable=False, server_default="false"),
    Column("acknowledged_at", UtcTime),  # the first acknowledgement; the log has them all
    Column("acknowledged_by", Text),
    Column("response_s", Double),  # from the first horn to that acknowledgement
    Index("alarms_point_idx", "point", "raised_at"),
    Index("alarms_active_key", "point", unique=True, postgresql_where=text("cleared_at IS NULL")),
    Index("alarms_open_idx", "owner", postgresql_where=text("cleared_at IS NULL OR unacknowledged")),
)

alarm_log = Table(
    "alarm_log",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("alarm_id", BigInteger, ForeignKey("alarms.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("time", UtcTime, nullable=False),
    Column("transition", Text, nullable=False),
    Column("actor", Text, nullable=False),
    Column("comment", Text, nullable=False),
)

suppressions = Table(
    "suppressions",
    metadata,
    Column("scope", Text, primary_key=True),  # one alarm's point, or an owner for all its alarms
    instrument_column(nullable=True),
    Column("title", Text, nullable=False),
    Column("mode", Text, nullable=False),
    Column("since", UtcTime, nullable=False),
    Column("until", UtcTime),
    Column("reason", Text, nullable=False),
    Column("actor", Text, nullable=False),
)

# Alarms with one cause. The alarms themselves are the same with or without an incident.
incidents = Table(
    "incidents",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("cause", Text, nullable=False),
    Column("place", Text, nullable=False),  # the share or gateway that was lost; empty for a flood
    Column("started_at", UtcTime, nullable=False, index=True),
    Column("opened_at", UtcTime, nullable=False),  # when its first alarm sounded, by this computer's clock
    Column("ended_at", UtcTime),
    Column("is_reminded", Boolean, nullable=False),  # the second horn has sounded since its last turn
    Index("incidents_open_idx", "cause", postgresql_where=text("ended_at IS NULL")),
)

incident_alarms = Table(
    "incident_alarms",
    metadata,
    Column("incident_id", Integer, ForeignKey("incidents.id", ondelete="CASCADE"), primary_key=True),
    Column("alarm_id", BigInteger, ForeignKey("alarms.id", ondelete="CASCADE"), primary_key=True, index=True),
)

incident_notes = Table(
    "incident_notes",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("incident_id", Integer, ForeignKey("incidents.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("time", UtcTime, nullable=False),
    Column("author", Text, nullable=False),
    Column("text", Text, nullable=False),
)
