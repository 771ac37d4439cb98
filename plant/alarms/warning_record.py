"""How often the early warnings of an instrument came true, so that an operator knows what the next one is worth."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sqlalchemy import Connection, select

from plant.alarms.limits import limit_rule
from plant.alarms.points import Point, owner_of
from plant.alarms.tables import alarms
from plant.alarms.window import values_for_rules
from plant.instruments.queries import Instrument
from plant.numbers import duration, to_figures
from plant.samples.traces import read_trace
from science.arrays import Floats
from science.replay import replay_events
from science.vocabulary import Band

_COUNTED = 10
_REPLAYED_READINGS = 30_000  # few enough to be replayed while a live reading waits


@dataclass(frozen=True)
class WarningRecord:
    count: int
    true_count: int
    lead_s: float | None  # the median time from a warning that came true to its alarm

    def __str__(self) -> str:
        if not self.count:
            return "there is no record yet of how often such a warning comes true here"
        if self.count == 1:
            outcome = f"the last warning here {'came' if self.true_count else 'did not come'} true"
        else:
            outcome = f"{self.true_count or 'none'} of the last {self.count} warnings here came true"
        return outcome if self.lead_s is None else f"{outcome}, typically {_rounded(self.lead_s)} after the warning"


def _rounded(seconds: float) -> str:
    return duration(to_figures(seconds, 1) if seconds < 60 else 60 * round(to_figures(seconds / 60, 2)))


def _record(warned_s: Floats, alarmed_s: Floats, horizon_s: float, now_s: float) -> WarningRecord:
    """A warning came true if the alarm followed within the horizon. One that may still come true is not counted."""
    leads_s = np.append(alarmed_s, np.inf)[np.searchsorted(alarmed_s, warned_s)] - warned_s
    leads_s = leads_s[(leads_s <= horizon_s) | (warned_s + horizon_s < now_s)][-_COUNTED:]
    true_s = leads_s[leads_s <= horizon_s]
    return WarningRecord(len(leads_s), len(true_s), float(np.median(true_s)) if len(true_s) else None)


def _journalled(db: Connection, instrument: Instrument, band: Band, limit_mg_l: float) -> list[Floats]:
    found = []
    for kind in ("early_warning", "high"):
        own = (alarms.c.point == Point(owner_of(instrument), kind, band).key) & (alarms.c.limit_mg_l == limit_mg_l)
        times = db.scalars(select(alarms.c.raised_at).where(own).order_by(alarms.c.raised_at.desc()).limit(500))
        found.append(np.sort([time.timestamp() for time in times]))
    return found


def _replayed(db: Connection, instrument: Instrument, band: Band, limit_mg_l: float, horizon_s: float) -> list[Floats]:
    trace = read_trace(db, instrument_id=instrument.id, columns=[f"{band}_mg_l"], limit=_REPLAYED_READINGS, newest=True)
    values, rule = values_for_rules(trace, band, limit_mg_l), limit_rule(instrument.config, limit_mg_l)
    events = replay_events(trace.seconds, values, rule, horizon_s)
    return [trace.seconds[[index for index, event in events if event == wanted]] for wanted in ("warning", "alarm")]


def read_warning_record(db: Connection, *, instrument: Instrument, band: Band, now: datetime) -> WarningRecord:
    """Counts the journal's warnings for the present limit, or replays the stored readings if that gives more."""
    limit_mg_l, horizon_s = instrument.config.limits_mg_l[band], 60 * instrument.config.alarm.warning_horizon_min
    warned_s, alarmed_s = _journalled(db, instrument, band, limit_mg_l)
    record = _record(warned_s, alarmed_s, horizon_s, now.timestamp())
    if record.count < _COUNTED:
        warned_s, alarmed_s = _replayed(db, instrument, band, limit_mg_l, horizon_s)
        record = max(record, _record(warned_s, alarmed_s, horizon_s, now.timestamp()), key=lambda each: each.count)
    return record
