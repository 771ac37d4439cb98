"""How alarms are ordered and gathered before an operator."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection

from plant.alarms.grouping import FLOOD_WARNINGS
from plant.alarms.incidents import Incident, incidents_of
from plant.alarms.queries import Alarm, list_open_alarms
from plant.alarms.situation import Situation, read_situation
from plant.site.queries import get_site
from science.vocabulary import BANDS

_PRIORITIES = ("high", "low", "advisory")
_BANNER_LINES = 3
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
        if self.first.kind == "consider_stopping" and not self.first.active:
            return "a stop was advised"  # its last words are no longer true
        if len(self.alarms) == 1:
            return self.first.message
        *bands, last = (band for band in BANDS if any(alarm.band == band for alarm in self.alarms))
        return f"{', '.join(bands)} and {last} {_OF_SEVERAL_BANDS[self.first.kind]}"

    @property
    def outlook(self) -> str | None:
        """An early warning's message already tells its outlook, so it gets its record instead."""
        if self.first.kind == "early_warning":
            return self.first.record
        return self.first.outlook.get("text") if self.first.outlook and len(self.alarms) == 1 else None


@dataclass(frozen=True)
class IncidentLine:
    incident: Incident
    situation: Situation
    alarms: list[Alarm]  # those that are open

    @property
    def is_waiting(self) -> bool:
        return any(each.unacknowledged for each in self.alarms)


@dataclass(frozen=True)
class Banner:
    incidents: list[IncidentLine]
    lines: list[Line]  # the alarms that belong to no incident
    warned: list[str]  # the names of those with an early warning, if they are several
    more_count: int  # the alarms for which there is no room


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


def _incident_lines(db: Connection, alarms: list[Alarm], now: datetime) -> list[IncidentLine]:
    """An incident takes the place of its alarms only if it has several. One that has ended keeps no warning."""
    left, lines = {each.id: each for each in alarms}, []
    for incident in incidents_of(db, alarm_ids=list(left)):
        own = [left[each.id] for each in incident.alarms if each.id in left]
        own = [each for each in own if not (incident.ended_at and each.priority == "advisory")]
        if own and len(incident.alarms) > 1 and (len(own) > 1 or len(incident.grave_alarms) > 1):
            lines.append(IncidentLine(incident, read_situation(db, incident=incident, now=now), own))
            left = {key: each for key, each in left.items() if each not in own}
    return sorted(lines, key=lambda line: (line.incident.ended_at is not None, line.incident.cause != "flood"))


def read_banner(db: Connection, *, alarms: list[Alarm], now: datetime) -> Banner:
    """`alarms` are the open ones that are not shelved, the most urgent first."""
    incidents = _incident_lines(db, alarms, now)
    # Of floods that are over and not acknowledged, only the last one is told, and none while the water is high again.
    is_high = any(each.active and each.announced_at and each.kind in ("high", "over_range") for each in alarms)
    untold = [each for each in incidents if each.incident.ended_at][0 if is_high else 1 :]
    told = {each.id for line in incidents for each in line.alarms}
    others = [each for each in alarms if each.id not in told]
    warned = list(dict.fromkeys(each.subject for each in others if each.kind in FLOOD_WARNINGS))
    if len(warned) > 1 and get_site(db).group_alarms:
        others = [each for each in others if each.kind not in FLOOD_WARNINGS]
    else:
        warned = []
    lines, shown = as_lines(others), [each for each in incidents if each not in untold]
    room = max(_BANNER_LINES - len(shown) - bool(warned), 2)
    hidden = [alarm for line in lines[room:] for alarm in line.alarms] + [
        alarm for each in untold for alarm in each.alarms
    ]
    return Banner(shown, lines[:room], warned, len(hidden))
