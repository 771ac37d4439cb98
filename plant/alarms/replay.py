"""How often limits would have sounded over the stored history."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from plant.alarms.window import values_for_rules
from plant.samples.batches import to_datetime
from plant.samples.traces import iterate_traces
from science.replay import Tally
from science.vocabulary import Band


@dataclass
class Coverage:
    """The number and the time span of the readings that had a value."""

    readings: int = 0
    first: datetime | None = None
    last: datetime | None = None


def replay_history(
    db: Connection,
    *,
    instrument_id: int,
    band: Band,
    tallies: Sequence[Tally],
    start: datetime | None,
    end: datetime | None,
) -> Coverage:
    """Fill the tallies in one pass over the history, which is read in pieces."""
    coverage = Coverage()
    for trace in iterate_traces(db, instrument_id=instrument_id, columns=[f"{band}_mg_l"], start=start, end=end):
        for tally in tallies:
            tally.add(trace.seconds, values_for_rules(trace, band, tally.rule.limit))
        if len(measured := np.flatnonzero(np.isfinite(trace.columns[f"{band}_mg_l"]))):
            coverage.readings += len(measured)
            coverage.first = coverage.first or to_datetime(trace.times[measured[0]])
            coverage.last = to_datetime(trace.times[measured[-1]])
    return coverage
