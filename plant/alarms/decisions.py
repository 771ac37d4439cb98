"""The questions that wait for a person: which column to read, and whether a doubted sensor is right."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field
from sqlalchemy import Connection

from plant.alarms.doubts import open_doubt, vouch_for_sensor
from plant.alarms.points import Point, owner_of
from plant.alarms.queries import active_by_point
from plant.alarms.transitions import acknowledge, clear_alarm
from plant.audit.queries import actor_of
from plant.instruments.queries import Instrument, list_instruments_and_signals
from plant.instruments.source_states import decide_column


@dataclass(frozen=True)
class Decision:
    instrument: str
    name: str
    kind: Literal["column", "dry", "frozen"]
    since: datetime
    columns: Annotated[list[str], Field(description="For `column`: those that can be chosen")]
    read_before: Annotated[str | None, Field(description="For `column`: the one that was being read")] = None
    origin: Annotated[str | None, Field(description="For `column`: the file or port")] = None
    example: Annotated[str | None, Field(description="For `column`: the header, if any, and one row as it came")] = None


def list_decisions(db: Connection) -> list[Decision]:
    active, found = active_by_point(db), []
    for instrument in list_instruments_and_signals(db):
        whose = instrument.slug, instrument.config.name
        if change := instrument.columns.change:
            names, before = change.header.names, instrument.columns.expected_name
            choices = [names[index] for index in change.header.choices]
            example = "\n".join([*[", ".join(names)] * change.header.is_named, change.example])
            found.append(Decision(*whose, "column", change.since, choices, before, change.origin, example))
        if Point(owner_of(instrument), "check_sensor").key in active and (
            doubt := open_doubt(db, instrument_id=instrument.id)
        ):
            found.append(Decision(*whose, doubt.cause, doubt.start, []))
    return found


def _end_alarm(db: Connection, instrument: Instrument, kind: str, comment: str, now: datetime) -> None:
    """Whoever decides has seen the alarm, so the same click stops its horn."""
    point = Point(owner_of(instrument), kind)
    if alarm := active_by_point(db, owner=point.owner.key).get(point.key):
        acknowledge(db, alarm_id=alarm.id, now=now)
        clear_alarm(db, alarm_id=alarm.id, now=now, comment=comment)


def settle_column(db: Connection, *, instrument: Instrument, name: str | None, now: datetime) -> None:
    decide_column(db, instrument=instrument, name=name)
    _end_alarm(db, instrument, "columns_changed", f"“{name}” is read now." if name else "Such data stays unread.", now)


def settle_doubt(db: Connection, *, instrument: Instrument, now: datetime) -> None:
    vouch_for_sensor(db, instrument=instrument, now=now)
    _end_alarm(db, instrument, "check_sensor", f"{actor_of(db)} says that its readings are right.", now)
