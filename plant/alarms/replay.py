"""How often limits would have sounded over the stored history."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from plant.alarms.window import Window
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
        window = Window(trace, first_changed=0, reaches_newest=False, is_fresh=False)
        seconds, values = trace.seconds, window.values_mg_l(band)
        for tally in tallies:
            tally.add(seconds, values)
        if len(measured := np.flatnonzero(np.isfinite(values))):
            coverage.readings += len(measured)
            coverage.first = coverage.first or window.time_of(measured[0])
            coverage.last = window.time_of(measured[-1])
    return coverage
