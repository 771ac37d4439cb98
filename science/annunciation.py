"""How an alarm is brought to an operator's notice. The states are modelled on ISA-18.2.

Each function takes an alarm's state and returns the next, or None where the transition does not apply.
"""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal, TypeAlias

# An advisory needs no acknowledgement and has no horn. Only a high priority sounds a second time.
Priority: TypeAlias = Literal["high", "low", "advisory"]
Suppression: TypeAlias = Literal["shelved", "out_of_service"]
State: TypeAlias = Literal[
    "unacknowledged", "acknowledged", "returned", "shelved", "out_of_service", "advisory", "normal"
]


@dataclass(frozen=True)
class AlarmState:
    active: bool = True
    unacknowledged: bool = False
    announced_at: datetime | None = None  # None while it is old news or suppressed
    sounding_since: datetime | None = None
    remind_at: datetime | None = None
    reminded: bool = False


Standing = AlarmState  # its name in the first release


def raised(priority: Priority, *, suppressed: bool) -> AlarmState:
    """A new alarm. It needs acknowledgement unless it is an advisory or is suppressed."""
    return AlarmState(unacknowledged=priority != "advisory" and not suppressed)


def announced(standing: AlarmState, priority: Priority, now: datetime) -> AlarmState | None:
    """Announce an active alarm once. The horn sounds unless it is an advisory."""
    if not standing.active or standing.announced_at:
        return None
    if priority == "advisory":
        return AlarmState(announced_at=now)
    return AlarmState(unacknowledged=True, announced_at=now, sounding_since=now)


def acknowledged(
    standing: AlarmState, priority: Priority, now: datetime, second_horn_after: timedelta
) -> AlarmState | None:
    """Stop the horn. An active alarm of high priority is set to sound once more."""
    if not standing.unacknowledged:
        return None
    sounds_again = priority == "high" and standing.active and standing.announced_at and not standing.reminded
    remind_at = now + second_horn_after if sounds_again else None
    return replace(standing, unacknowledged=False, sounding_since=None, remind_at=remind_at)


def reminded(standing: AlarmState, now: datetime) -> AlarmState | None:
    """The second horn, for an operator who acknowledged the first half asleep."""
    if standing.remind_at is None or now < standing.remind_at:
        return None
    return replace(standing, unacknowledged=True, sounding_since=now, remind_at=None, reminded=True)


def cleared(standing: AlarmState) -> AlarmState | None:
    """End an alarm. If it was announced, it sounds on until it is acknowledged."""
    if not standing.active:
        return None
    unacknowledged = standing.unacknowledged and standing.announced_at is not None
    return replace(standing, active=False, unacknowledged=unacknowledged, remind_at=None)


def silenced(standing: AlarmState) -> AlarmState:
    """On shelving. An alarm that is still active when the shelving ends is announced afresh."""
    return AlarmState(active=standing.active, announced_at=None if standing.active else standing.announced_at)


def state_of(standing: AlarmState, priority: Priority, suppression: Suppression | None) -> State:
    """The name of the state that an operator sees."""
    if not standing.active:
        return "returned" if standing.unacknowledged else "normal"
    if suppression:
        return suppression
    if priority == "advisory":
        return "advisory"
    return "unacknowledged" if standing.unacknowledged else "acknowledged"
