"""Readings that another program posts."""

from datetime import datetime
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, BaseModel, Field
from sqlalchemy import Connection

from app.access.guard import allow, operating_router
from app.dependencies import Db, InstrumentBySlug, Now, SignalBySlug
from app.times import TimeParameter
from ingest.formats.base import Parsed
from ingest.pipeline.intake import store_parsed
from ingest.sources.manual.entering import enter_values
from ingest.sources.push.settings import PushSource
from ingest.values import value_records
from plant.accounts.roles import Permission
from plant.config.base import Config, Line
from plant.errors import InputError
from plant.instruments.queries import Instrument
from science.units import UnitError, convert

router = operating_router(prefix="/api/v1")

_MAX_READINGS = 10_000
_BODY_LIMIT_MB = 2


class PostedReading(Config):
    time: Annotated[TimeParameter, Field(description="UTC unless it has an offset")]
    value: Annotated[float, Field(strict=True, gt=-1e20, lt=1e20)]


def _one_value_a_time(readings: list[PostedReading]) -> list[PostedReading]:
    values: dict[datetime, float] = {}
    for reading in readings:
        if values.setdefault(reading.time, reading.value) != reading.value:
            raise ValueError(f"two have the time {reading.time.isoformat()} and differ in value")
    return readings


class PostedReadings(Config):
    readings: Annotated[
        list[PostedReading], Field(min_length=1, max_length=_MAX_READINGS), AfterValidator(_one_value_a_time)
    ]
    unit: Annotated[Line | None, Field(description="By default the one that is kept, such as mg/L or m³/s")] = None


class Receipt(BaseModel):
    received_count: int
    new_count: int = Field(description="The others were stored before")


def _store(db: Connection, instrument: Instrument, posted: PostedReadings, now: datetime) -> Receipt:
    config = instrument.config
    if not (config.source and (config.is_entered_by_hand or isinstance(config.source, PushSource))):
        raise InputError(f"{config.name} takes no posted readings: set its source to “Posts to the API” first.")
    values = np.array([reading.value for reading in posted.readings])
    if posted.unit and config.spec.quantity:
        try:
            values = convert(values, posted.unit, config.spec.quantity)
        except UnitError as error:
            raise InputError(f"unit: {error}.") from None
    if config.is_entered_by_hand:
        entered = [(reading.time, value) for reading, value in zip(posted.readings, values.tolist(), strict=True)]
        return Receipt(
            received_count=len(values), new_count=enter_values(db, instrument=instrument, values=entered, now=now)
        )
    records = value_records([reading.time for reading in posted.readings], values)
    parsed = Parsed(0, {}, [records[np.argsort(records.times, kind="stable")]])
    new_count = store_parsed(
        db, instrument=instrument, origin=config.source.description, parsed=parsed, now=now, delivery="new"
    )
    return Receipt(received_count=len(values), new_count=new_count)


@router.post("/signals/{slug}/readings", tags=["signals"])
@allow(Permission.OPERATE, body_limit_mb=_BODY_LIMIT_MB)
def post_signal_readings(db: Db, signal: SignalBySlug, now: Now, posted: PostedReadings) -> Receipt:
    """Stores all the readings or none. Posting them again changes nothing."""
    return _store(db, signal, posted, now)


@router.post("/instruments/{slug}/readings", tags=["readings"])
@allow(Permission.OPERATE, body_limit_mb=_BODY_LIMIT_MB)
def post_instrument_readings(db: Db, instrument: InstrumentBySlug, now: Now, posted: PostedReadings) -> Receipt:
    """The sensor must report one number. Stores all the readings or none. Posting them again changes nothing."""
    return _store(db, instrument, posted, now)
