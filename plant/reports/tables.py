from sqlalchemy import Boolean, Column, Date, ForeignKey, Integer, Table, Text

from plant.database.schema import UtcTime, metadata

# How far each channel's reports have been queued. A row outlives its schedule, so turning it on again repeats nothing.
report_marks = Table(
    "report_marks",
    metadata,
    Column("channel_id", Integer, ForeignKey("channels.id", ondelete="CASCADE"), primary_key=True),
    Column("schedule", Text, primary_key=True),
    Column("is_on", Boolean, nullable=False),
    Column("next_day", Date, nullable=False),  # the first day of the next period to be sent
    Column("waiting_since", UtcTime),  # when that period was first seen to have ended
)
