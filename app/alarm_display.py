"""How alarms are ordered and gathered before an operator."""

from dataclasses import dataclass

from sqlalchemy import Connection

from plant.alarms.queries import Alarm, list_open_alarms
from science.vocabulary import BANDS

_PRIORITIES = ("high", "low", "advisory")
_LEADING_KINDS = {"consider_stopping": 0, "high": 1}
_OF_SEVERAL_BANDS = {"high": "above their limits", "early_warning": "nearing their limits"}


@dataclass(frozen=True)
class Line:
    """One alarm, or several of an instrument that differ only in their band."""

    alarms: list[Alarm]

    @property
    def first(self) -> Alarm:
        return self.alarms[0]

    @property
    def is_stop(self) -> bool:
        return self.first.kind == "consider_stopping" and self.first.active

    @property
    def message(self) -> str:
        if len(self.alarms) == 1:
            return self.first.message
        *bands, last = (band for band in BANDS if any(alarm.band == band for alarm in self.alarms))
        return f"{', '.join(bands)} and {last} {_OF_SEVERAL_BANDS[self.first.kind]}"

    @property
    def outlook(self) -> str | None:
        """An early warning's message already tells its outlook."""
        if len(self.alarms) > 1 or self.first.kind == "early_warning" or not self.first.outlook:
            return None
        return self.first.outlook.get("text")


def is_quiet(alarm: Alarm) -> bool:
    return alarm.state in ("shelved", "out_of_service")


def _urgency(alarm: Alarm) -> tuple[bool, bool, int, bool, int]:
    rank, kind_rank = _PRIORITIES.index(alarm.priority), _LEADING_KINDS.get(alarm.kind, len(_LEADING_KINDS))
    return is_quiet(alarm), not alarm.unacknowledged, rank, not alarm.active, kind_rank


def most_urgent_first(db: Connection) -> list[Alarm]:
    """Sorts the open alarms. Among equally urgent alarms, the newest leads."""
    return sorted(list_open_alarms(db), key=_urgency)


def as_lines(alarms: list[Alarm]) -> list[Line]:
    """Keeps the alarms' order, except that advice to stop leads while it is active, acknowledged or not."""
    gathered: dict[object, list[Alarm]] = {}
    for alarm in alarms:
        likeness = alarm.owner, alarm.kind, alarm.state, alarm.reminded, alarm.acknowledged_by
        may_join = alarm.active and alarm.kind in _OF_SEVERAL_BANDS
        gathered.setdefault(likeness if may_join else alarm.id, []).append(alarm)
    return sorted(map(Line, gathered.values()), key=lambda line: (0, line.first.subject) if line.is_stop else (1, ""))
