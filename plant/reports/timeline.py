"""What happened during an incident, in the order of time."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, TypeAlias

import numpy as np
from sqlalchemy import Connection, select

from plant.alarms.incidents import Incident, list_notes
from plant.alarms.queries import Alarm
from plant.alarms.tables import alarm_log
from plant.instruments.queries import get_instrument
from plant.plain_text import listed
from plant.samples.batches import to_datetime
from plant.samples.held import signal_at
from plant.samples.traces import read_trace
from plant.site.queries import get_site
from plant.turbines.operation import operation_at
from plant.turbines.queries import Turbine, list_turbines

Kind: TypeAlias = Literal["alarm", "advice", "acknowledgement", "stop", "note"]

_TOGETHER = timedelta(seconds=2)
_DEEDS = {
    "acknowledged": "{actor} acknowledged {what}",
    "shelved": "{actor} shelved {what}",
    "out_of_service": "{actor} took {what} out of service",
    "sounded_again": "The horn sounded again for {what}",
}


@dataclass(frozen=True)
class Entry:
    time: datetime
    kind: Kind
    text: str


def _of_alarms(some: list[Alarm]) -> Iterator[Entry]:
    for alarm in some:
        if alarm.kind == "consider_stopping":  # its message follows the water, and is no longer that of its start
            yield Entry(alarm.raised_at, "advice", f"{alarm.subject}: a stop was advised")
        elif alarm.kind == "may_restart":
            yield Entry(alarm.raised_at, "advice", f"{alarm.subject}: a restart was advised")
        else:
            yield Entry(alarm.raised_at, "alarm", f"{alarm.subject}: {alarm.message}")
            if alarm.cleared_at:
                yield Entry(
                    alarm.cleared_at, "alarm", f"{alarm.subject}: the alarm “{alarm.message.partition('. ')[0]}” ended"
                )


def _of_people(db: Connection, some: list[Alarm]) -> Iterator[Entry]:
    """One press of a button acknowledges many alarms, and is one entry."""
    subjects, groups = {each.id: each.subject for each in some}, defaultdict(list)
    logged = select(alarm_log).where(alarm_log.c.alarm_id.in_(subjects), alarm_log.c.transition.in_(_DEEDS))
    first_at = None
    for row in db.execute(logged.order_by(alarm_log.c.time)):
        first_at = first_at if first_at and row.time - first_at < _TOGETHER else row.time
        groups[first_at, row.transition, row.actor, row.comment].append(subjects[row.alarm_id])
    for (time, transition, actor, comment), names in groups.items():
        what = f"{'an alarm' if len(names) == 1 else f'{len(names)} alarms'} of {listed(list(dict.fromkeys(names)))}"
        words = _DEEDS[transition].format(actor=actor, what=what) + (f": “{comment}”" if comment else "")
        yield Entry(time, "alarm" if transition == "sounded_again" else "acknowledgement", words)


def _of_unit(db: Connection, turbine: Turbine, start: datetime, end: datetime) -> Iterator[Entry]:
    if not (slug := turbine.config.own_discharge_signal or turbine.config.power_signal):
        return
    trace = read_trace(db, instrument_id=get_instrument(db, slug=slug).id, columns=[], start=start, end=end)
    operation = operation_at(
        turbine.config,
        trace.seconds,
        lambda slug: signal_at(db, signal=get_instrument(db, slug=slug), times=trace.times),
        get_site(db).zone,
    )
    known = np.flatnonzero(operation.is_running | operation.is_stopped)
    for row in known[1:][np.diff(operation.is_running[known])]:
        deed = "started" if operation.is_running[row] else "stopped"
        yield Entry(to_datetime(trace.times[row]), "stop", f"{turbine.config.name} {deed}")


def read_timeline(db: Connection, *, incident: Incident, start: datetime, end: datetime) -> list[Entry]:
    """Early warnings are left out. Stops and starts are looked for from `start` to `end`."""
    shown = [each for each in incident.alarms if each.priority != "advisory"]
    entries = [*_of_alarms(shown), *_of_people(db, shown)]
    entries += [entry for turbine in list_turbines(db) for entry in _of_unit(db, turbine, start, end)]
    entries += [
        Entry(each.time, "note", f"{each.author} noted: “{each.text}”")
        for each in list_notes(db, incident_id=incident.id)
    ]
    return sorted(entries, key=lambda each: each.time)
