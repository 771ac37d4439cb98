"""How a request names an alarm, or the instrument or turbine that an alarm belongs to."""

from typing import Annotated

from fastapi import Query
from pydantic import Field
from sqlalchemy import Connection

from plant.alarms.points import Owner, owner_of
from plant.alarms.queries import Alarm, get_alarm
from plant.errors import InputError
from plant.instruments.queries import get_instrument
from plant.turbines.queries import find_turbine, get_turbine

AlarmId = Annotated[int, Field(ge=1, le=2**63 - 1)]
Minutes = Field(ge=1, le=1_000_000)
FilterText = Annotated[str, Query(max_length=200, pattern=r"^[^\x00]*$")]
BeforeAlarm = Annotated[int | None, Query(ge=1, le=2**63 - 1, description="Only those that began before this alarm")]


def turbine_owner(db: Connection, slug: str) -> str | None:
    turbine = find_turbine(db, slug=slug) if slug else None
    if slug and not turbine:
        raise InputError(f"turbine: There is no turbine {slug!r}.")
    return turbine.owner.key if turbine else None


def suppression_target(
    db: Connection, alarm_id: int | None, instrument: str | None, turbine: str | None
) -> Alarm | Owner:
    match alarm_id, instrument, turbine:
        case int(number), None, None:
            return get_alarm(db, alarm_id=number)
        case None, str(slug), None:
            return owner_of(get_instrument(db, slug=slug))
        case None, None, str(slug):
            return get_turbine(db, slug=slug).owner
    raise InputError("Name either an alarm, an instrument or a turbine.")
