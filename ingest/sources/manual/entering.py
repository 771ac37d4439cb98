"""Storing the values that a person enters."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from ingest.formats.base import Parsed
from ingest.layouts import VALUE
from ingest.pipeline.intake import store_parsed
from ingest.values import value_records
from plant.audit.queries import record
from plant.corrections.queries import list_corrections_between
from plant.errors import InputError
from plant.instruments.problems import forget_problems
from plant.instruments.queries import Instrument
from plant.numbers import exact
from plant.samples.queries import sample_after
from plant.samples.raw import load_records
from plant.site.queries import get_site
from science.checks import SOLID_ROCK_MG_L

_CLOCK_SLACK = timedelta(minutes=2)
_ORIGIN = "values entered by hand"


def enter_values(
    db: Connection, *, instrument: Instrument, values: Sequence[tuple[datetime, float]], now: datetime
) -> int:
    """A value takes the place of any other of its time, which mends a typing error. Returns how many were new."""
    config = instrument.config
    if not config.is_entered_by_hand:
        raise InputError(f"{config.name} takes no values by hand: set its source to “Values entered by hand” first.")
    for time, value in values:
        if time > now + _CLOCK_SLACK:
            raise InputError("The time of the sample lies in the future.")
        if not 0 <= value <= (SOLID_ROCK_MG_L if config.spec.quantity == "concentration" else np.inf):
            raise InputError(f"No water gives a value of {value:,.10g} {config.spec.unit}.")
    # A time is a whole minute, so that the same time can be typed again to mend a value.
    values = sorted({time.replace(second=0, microsecond=0): value for time, value in values}.items())
    records = value_records([time for time, _ in values], [value for _, value in values])
    new_count = store_parsed(db, instrument=instrument, origin=_ORIGIN, parsed=Parsed(0, {}, [records]), now=now)
    forget_problems(db, instrument_id=instrument.id, file=_ORIGIN)  # a value that is replaced on purpose is no problem
    entered = ", ".join(f"{value:.10g} {config.spec.unit} at {time:%Y-%m-%dT%H:%M:%SZ}" for time, value in values[:20])
    record(
        db, subject=f"instrument {instrument.slug}", setting="value entered", after=entered + ", …" * (len(values) > 20)
    )
    return new_count


def confirmation(db: Connection, *, instrument: Instrument, time: datetime) -> str | None:
    """What is stored for a time, and whatever a person who has just entered it may not expect."""
    time = time.replace(second=0, microsecond=0)
    groups = load_records(db, instrument_id=instrument.id, start=time, end=time)
    if not (group := next((each for each in groups if each.layout == VALUE.code), None)):
        return None
    value = float(group.payloads.view(VALUE.dtype).ravel()[np.argmax(group.given_at)])
    local = time.astimezone(get_site(db).zone)
    words = f"Stored: {exact(value)} {instrument.config.spec.unit} for {local:%Y-%m-%d %H:%M}."
    if sample_after(db, instrument_id=instrument.id, time=time):
        words += " There is a newer value, so this one is not shown as the present. Check its time."
    corrections = list_corrections_between(db, instrument_id=instrument.id, start=time, end=time)
    if any(each.kind == "exclude" and not each.withdrawn_at for each in corrections):
        words += " That time is excluded, so the value does not count until the correction is withdrawn."
    return words
