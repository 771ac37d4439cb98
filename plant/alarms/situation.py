"""An incident in a sentence or two. They are worked out from the present readings, so they are always true of now."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from plant.alarms.incidents import Incident
from plant.alarms.queries import Alarm
from plant.instruments.queries import Instrument, instrument_by_id
from plant.numbers import concentration
from plant.plain_text import listed
from plant.samples.batches import to_datetime
from plant.samples.traces import read_trace
from plant.site.config import SiteConfig
from plant.site.queries import get_site
from science.vocabulary import BANDS, DOUBTED, Band

STAY_STOPPED = "stay stopped"  # how the advice to stop begins for a unit that is not running
CLOSE_THE_INTAKE = "Close the intake first"
_TREND_READINGS = 12
_CLEAR_CHANGE = 1.05


@dataclass(frozen=True)
class Situation:
    summary: str  # since when, and what the water does
    decision: str  # what is advised; empty if nothing is
    reach: str  # the instruments that it concerns

    def __str__(self) -> str:
        return " ".join(filter(None, (self.summary, self.decision, self.reach)))


@dataclass(frozen=True)
class _Reading:
    instrument: Instrument
    band: Band
    mg_l: float
    trend: str


def _names(some: Iterable[Alarm]) -> list[str]:
    return list(dict.fromkeys(each.subject for each in some))


def _when(site: SiteConfig, time: datetime, now: datetime) -> str:
    local = time.astimezone(site.zone)
    return f"{local:%H:%M}" if abs(now - time) < timedelta(hours=12) else f"{local.day} {local:%b, %H:%M}"


def _reading_of(db: Connection, alarm: Alarm, now: datetime) -> _Reading | None:
    """Returns None unless the instrument's newest reading is fresh and believed."""
    instrument, column = instrument_by_id(db, instrument_id=alarm.instrument_id or 0), f"{alarm.band}_mg_l"
    if instrument is None or alarm.band is None:
        return None
    trace = read_trace(db, instrument_id=instrument.id, columns=[column], limit=_TREND_READINGS, newest=True)
    values = trace.columns[column]
    if instrument.source_error or not len(trace) or np.isnan(values[-1]) or trace.flags[-1] & DOUBTED:
        return None
    if (now - to_datetime(trace.times[-1])).total_seconds() > instrument.stale_after_s:
        return None
    known, trend = values[np.isfinite(values)], ""
    if len(known) >= 4:
        count = min(len(known) // 2, 3)
        earlier, later = np.median(known[:count]), np.median(known[-count:])
        if later > _CLEAR_CHANGE * earlier and known[-1] * _CLEAR_CHANGE > known.max():
            trend = " and rising"
        elif later * _CLEAR_CHANGE < earlier and known[-1] < _CLEAR_CHANGE * later:
            trend = " and falling"
    return _Reading(instrument, alarm.band, float(values[-1]), trend)


def _water(db: Connection, flood: Incident, now: datetime) -> Iterator[str]:
    """A best estimate speaks for the plant. Without one, the highest reading does."""
    by_band = sorted(flood.active_of("high"), key=lambda each: -BANDS.index(each.band or "total"))
    readings = [_reading_of(db, each, now) for each in {alarm.owner: alarm for alarm in by_band}.values()]
    blind = _names(flood.active_of("over_range"))
    lead = max(
        filter(None, readings),
        key=lambda each: (each.instrument.config.spec.is_combined, each.band == "total", each.mg_l),
        default=None,
    )
    if lead:
        band = "" if lead.band == "total" else f", {lead.band} band,"
        yield f"{lead.instrument.config.name}{band} {concentration(lead.mg_l)} mg/L{lead.trend}."
    if blind:
        yield f"{listed(blind)} {'is' if len(blind) == 1 else 'are'} over range."
    elif readings and not lead:
        yield "No fresh reading shows the water now."


def _decisions(flood: Incident) -> Iterator[str]:
    stops = flood.active_of("consider_stopping")
    if running := sorted(_names(each for each in stops if not each.message.startswith(STAY_STOPPED))):
        closes = any(CLOSE_THE_INTAKE in each.message for each in stops)
        yield f"Consider stopping {listed(running)}." + (f" {CLOSE_THE_INTAKE}." if closes else "")
    if stopped := sorted(_names(each for each in stops if each.message.startswith(STAY_STOPPED))):
        yield f"Keep {listed(stopped)} stopped."
    if restarts := sorted(_names(flood.active_of("may_restart"))):
        yield f"{listed(restarts)} may restart."


def read_situation(db: Connection, *, incident: Incident, now: datetime) -> Situation:
    site, names = get_site(db), _names(each for each in incident.grave_alarms if each.instrument_id)
    start, decision = _when(site, incident.started_at, now), " ".join(_decisions(incident))
    if incident.ended_at:
        span = f"from {start} to {_when(site, incident.ended_at, now)}"
        if any(each.active for each in incident.grave_alarms):
            return Situation(
                f"{incident.title} {span}. Its last alarms were shelved, so it may not be over.", decision, ""
            )
        what = "The flood" if incident.cause == "flood" else "The loss of readings"
        return Situation(f"{what} {span} is over.", decision, f"It affected {listed(names)}." if names else "")
    if incident.cause == "flood":
        over = _names(incident.active_of("high"))
        reach = f"In alarm: {listed(over)}." if over else ""
        return Situation(" ".join([f"Flood since {start}.", *_water(db, incident, now)]), decision, reach)
    unreadable = next((each.message.partition(". ")[2] for each in incident.active_of("source_unreachable")), "")
    return Situation(f"No readings from {listed(_names(incident.live_alarms))} since {start}.", "", unreadable)
