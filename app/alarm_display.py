"""The order in which alarms are put before an operator."""

from sqlalchemy import Connection

from plant.alarms.queries import Alarm, list_open_alarms

_PRIORITIES = ("high", "low", "advisory")


def is_quiet(alarm: Alarm) -> bool:
    return alarm.state in ("shelved", "out_of_service")


def _urgency(alarm: Alarm) -> tuple[bool, bool, int, bool, bool]:
    rank = _PRIORITIES.index(alarm.priority)
    return is_quiet(alarm), not alarm.unacknowledged, rank, not alarm.active, alarm.kind != "high"


def most_urgent_first(db: Connection) -> list[Alarm]:
    """The open alarms. Among equals, the newest leads."""
    return sorted(list_open_alarms(db), key=_urgency)
