"""Faults in words that quote no reading, file or folder."""

from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import Connection, func, select

from plant.health.completeness import Completeness
from plant.health.faults import Fault, list_faults
from plant.instruments.queries import Instrument
from plant.instruments.tables import problems
from plant.samples.queries import Sample

_MAX_EVENTS = 20
# A request for a bottle sample describes the water and not the instrument, and a vendor must not learn of the water.
_OF_THE_WATER = ("extrapolated", "take_a_bottle")


@dataclass(frozen=True)
class FaultEvent:
    code: str
    message: str
    start: datetime
    end: datetime | None  # None while it lasts


def current_faults(db: Connection, *, instrument: Instrument, latest: Sample | None, now: datetime) -> list[Fault]:
    # A fault's detail may name a folder, and muddy water is no fault of the instrument.
    muddy = Fault("over_range", "The last reading was out of its range", "note")
    disputed = Fault("sources_disagree", "Its sources disagree")
    reworded = {fault.code: fault for fault in (muddy, disputed)}
    faults = list_faults(db, instrument=instrument, latest=latest, now=now)
    return [
        reworded.get(fault.code) or replace(fault, detail=None) for fault in faults if fault.code not in _OF_THE_WATER
    ]


def recent_faults(db: Connection, *, instrument: Instrument, completeness: Completeness | None) -> list[FaultEvent]:
    """Lists the faults newest first. Unreadable records are only counted by the day, as their causes quote data."""
    seen_at = problems.c.seen_at
    days = db.execute(
        select(func.count(), func.min(seen_at), func.max(seen_at))
        .where(problems.c.instrument_id == instrument.id)
        .group_by(func.date(seen_at))
    )
    events = [
        FaultEvent("unreadable_records", f"Unreadable records or files: {count:,}", first, last)
        for count, first, last in days
    ]
    if instrument.source_error_since:
        events.append(FaultEvent("source_unreachable", "Source not readable", instrument.source_error_since, None))
    if completeness:
        events += [
            FaultEvent("gap", "No readings", start, None if end == completeness.end else end)
            for start, end in completeness.gaps
        ]
    return sorted(events, key=lambda event: event.start, reverse=True)[:_MAX_EVENTS]
