"""The samples that the alarm rules need to see when some of an instrument's samples have changed."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from plant.alarms.breaks import after_breaks
from plant.instruments.queries import Instrument
from plant.samples.batches import Readings, to_datetime, to_datetime64
from plant.samples.tables import BAND_COLUMNS
from plant.samples.traces import Trace, read_trace_around
from plant.samples.unconfirmed import first_unconfirmed
from science.arrays import Floats, Integers
from science.forecast import LOOK_BACK
from science.vocabulary import DOUBTED, Band, Flag, Quality

COLUMNS = (*BAND_COLUMNS, "tank_percent", "fouling_index")
_BEFORE = LOOK_BACK  # in readings; far more than any limit rule counts, since some may have no value
_AFTER = 1000


def values_for_rules(readings: Trace | Readings, band: Band, limit_mg_l: float = np.inf) -> Floats:
    """The rules take NaN for a missing reading, and infinity for one that must not count towards an all-clear.

    Those are the readings that are over range or excluded, and the doubted ones unless they are over the limit.
    """
    values = readings.columns.get(f"{band}_mg_l", np.full(len(readings), np.nan))
    flags = np.zeros(len(readings), int) if readings.flags is None else readings.flags
    is_doubted = (flags & int(DOUBTED) != 0) & (values <= limit_mg_l)
    return np.where(
        (readings.quality == Quality.OVER_RANGE) | (flags & int(Flag.EXCLUDED) != 0) | is_doubted, np.inf, values
    )


def ends_in_the_present(instrument: Instrument, trace: Trace, now: datetime) -> bool:
    """Whether the last reading may give an all-clear. A corrected one may not: only the water ends an alarm."""
    return instrument.is_current(to_datetime(trace.times[-1]), now) and not trace.flags[-1] & Flag.CORRECTED


@dataclass(frozen=True)
class Window:
    trace: Trace
    first_changed: int
    reaches_newest: bool
    is_fresh: bool  # the window ends with a reading that is not stale
    is_current: bool  # that reading is also recent enough for an all-clear
    first_unconfirmed: int  # from this reading on, the dilution is not yet known for certain
    breaks: Integers  # the first reading after each long break

    def values_mg_l(self, band: Band, limit_mg_l: float = np.inf) -> Floats:
        return values_for_rules(self.trace, band, limit_mg_l)

    def time_of(self, index: int) -> datetime:
        return to_datetime(self.trace.times[index])

    def index_after(self, time: datetime) -> int:
        return int(np.searchsorted(self.trace.times, to_datetime64(time), "right"))


def read_window(
    db: Connection, *, instrument: Instrument, start: datetime, end: datetime, now: datetime, future: bool = False
) -> Window | None:
    """Read a window of the timely samples or, with `future`, of the samples dated ahead."""
    period = start - timedelta(seconds=instrument.config.alarm.min_duration_s), end
    trace = read_trace_around(
        db, instrument_id=instrument.id, columns=COLUMNS, period=period, before=_BEFORE, after=_AFTER, future=future
    )
    if not len(trace):
        return None
    reaches_newest = int((trace.times > to_datetime64(end)).sum()) < _AFTER
    is_fresh = reaches_newest and now.timestamp() - trace.seconds[-1] <= instrument.stale_after_s
    is_current = reaches_newest and ends_in_the_present(instrument, trace, now)
    first_changed = int(np.searchsorted(trace.times, to_datetime64(start)))
    unconfirmed = first_unconfirmed(db, instrument=instrument, seconds=trace.seconds)
    breaks = after_breaks(instrument, trace.seconds)
    return Window(trace, first_changed, reaches_newest, bool(is_fresh), is_current, unconfirmed, breaks)
