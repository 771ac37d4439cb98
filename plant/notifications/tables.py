from sqlalchemy import BigInteger, Column, ForeignKey, Identity, Index, Integer, LargeBinary, Table, Text, text
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from plant.database.schema import UtcTime, metadata

channels = Table(
    "channels",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("settings", JSONB, nullable=False),
    Column("url", Text),  # holds passwords; absent after a plant file that gave none
    Column("leased_until", UtcTime),  # one sender holds the channel until then
    Column("last_success_at", UtcTime),
    Column("last_error_at", UtcTime),
    Column("last_error", Text),
)

outbox = Table(
    "outbox",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("channel_id", Integer, ForeignKey("channels.id", ondelete="CASCADE"), nullable=False),
    Column("alarm_id", BigInteger, ForeignKey("alarms.id", ondelete="SET NULL"), index=True),
    Column("title", Text, nullable=False),
    Column("body", Text, nullable=False),
    Column("tone", Text, nullable=False),
    Column("attachment_name", Text),
    Column("attachment", LargeBinary),  # dropped once sent
    Column("due_at", UtcTime, nullable=False),  # in the future while an escalation waits
    Column("try_at", UtcTime, nullable=False),
    Column("failures", Integer, nullable=False, server_default="0"),
    Column("sent_at", UtcTime),  # when the last of the channel's recipients got it
    Column("reached", ARRAY(Text), nullable=False, server_default="{}"),  # the keys of those who have got it
    Column("owner", Text),  # of its alarm
    Index("outbox_unsent_idx", "channel_id", "due_at", postgresql_where=text("sent_at IS NULL")),
)
