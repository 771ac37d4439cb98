"""The questions that wait for a person: which column to read, and whether a doubted sensor is right."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field
from sqlalchemy import Connection

from plant.alarms.doubts import open_doubt
from plant.alarms.points import Point, owner_of
from plant.alarms.queries import active_by_point
from plant.instruments.queries import list_instruments_and_signals


@dataclass(frozen=True)
class Decision:
    instrument: str
    name: str
    kind: Literal["column", "dry", "frozen"]
    since: datetime
    columns: Annotated[list[str], Field(description="For `column`: those that can be chosen")]
    read_before: Annotated[str | None, Field(description="For `column`: the one that was being read")] = None
    origin: Annotated[str | None, Field(description="For `column`: the file or port")] = None
    example: Annotated[str | None, Field(description="For `column`: the header, or a line as it came")] = None


def list_decisions(db: Connection) -> list[Decision]:
    active, found = active_by_point(db), []
    for instrument in list_instruments_and_signals(db):
        whose = instrument.slug, instrument.config.name
        if change := instrument.columns.change:
            names, before = change.header.names, instrument.columns.expected_name
            choices = [names[index] for index in change.header.choices]
            example = change.example or ", ".join(names)
            found.append(Decision(*whose, "column", change.since, choices, before, change.origin, example))
        if Point(owner_of(instrument), "check_sensor").key in active and (
            doubt := open_doubt(db, instrument_id=instrument.id)
        ):
            found.append(Decision(*whose, doubt.cause, doubt.start, []))
    return found
