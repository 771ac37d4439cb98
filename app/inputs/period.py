"""The period of an instrument's readings that a request asks for."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from fastapi import Depends, Query
from pydantic import BeforeValidator
from sqlalchemy import Connection

from app.times import TimeParameter
from plant.errors import InputError
from plant.instruments.queries import Instrument
from plant.samples.queries import earliest_sample, latest_sample

_UNLESS_EMPTY = BeforeValidator(lambda text: text or None)


@dataclass(frozen=True)
class Period:
    """Both ends are included. One left out means the first, or the newest, reading."""

    start: Annotated[TimeParameter | None, _UNLESS_EMPTY, Query(alias="from")] = None
    end: Annotated[TimeParameter | None, _UNLESS_EMPTY, Query(alias="to")] = None

    def __post_init__(self) -> None:
        if self.start and self.end and self.start > self.end:
            raise InputError("from: must not lie after to.")

    def closed(self, db: Connection, instrument: Instrument, now: datetime) -> tuple[datetime, datetime]:
        start, end = self.start, self.end
        if start is None:
            first = earliest_sample(db, instrument_id=instrument.id)
            start = first.time if first else end or now
        if end is None:
            latest = latest_sample(db, instrument_id=instrument.id)
            end = latest.time if latest else start
        return start, end


PeriodQuery = Annotated[Period, Depends()]
