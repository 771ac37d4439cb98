"""What the history of two instruments says of the way from one of them to a turbine."""

from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection

from plant.alarms.window import values_for_rules
from plant.instruments.queries import Instrument, get_instrument, list_instruments
from plant.numbers import to_figures
from plant.samples.batches import seconds_of
from plant.samples.traces import read_trace
from plant.turbines.config import TurbineConfig
from plant.turbines.settings import MAX_UPSTREAM_SHARE
from science.arrays import Floats
from science.travel import Travel, learn_travel

_READINGS = 100_000


@dataclass(frozen=True)
class UpstreamOffer:
    instrument: str
    name: str
    remark: str
    travel_time_min: float | None = None  # both are None if the history does not show them
    upstream_share: float | None = None
    learned: Travel | None = None


def _history(db: Connection, instrument: Instrument) -> tuple[Floats, Floats]:
    trace = read_trace(db, instrument_id=instrument.id, columns=["total_mg_l"], limit=_READINGS, newest=True)
    values = values_for_rules(trace, "total")
    return seconds_of(trace.times), np.where(np.isfinite(values), values, np.nan)


def _offer(upper: Instrument, travel: Travel | None, set_min: float | None) -> UpstreamOffer:
    """`set_min` is the travel time in the set-up, if this is the turbine's upstream instrument."""
    named = upper.slug, upper.config.name
    if travel is None:
        return UpstreamOffer(*named, "The two instruments have too few readings of the same time.")
    if not travel.is_clear or not 0.01 <= travel.share <= MAX_UPSTREAM_SHARE:
        return UpstreamOffer(*named, "Its changes do not arrive at the turbine at one clear time.", learned=travel)
    if travel.time_s < -travel.spread_s:
        return UpstreamOffer(
            *named, "It sees the sediment later, so it lies downstream or has a wrong clock.", learned=travel
        )
    remark, time_min = "", round(max(travel.time_s, 0) / 60, 1)
    if travel.time_s <= travel.spread_s:
        remark = (
            "The travel time is too short to be found from these readings, so the instrument gives little or "
            "no warning."
        )
        if set_min is None:
            return UpstreamOffer(*named, remark, learned=travel)
        # The readings cannot improve on a short travel time that is already set.
        time_min = set_min if 60 * set_min <= travel.spread_s else time_min
    elif travel.share > 1.1:
        remark = (
            "More sediment arrives than this instrument measures. Its calibration differs, or other water "
            "joins the flow."
        )
    return UpstreamOffer(*named, remark, time_min, to_figures(travel.share, 2), travel)


def list_upstream_offers(db: Connection, *, config: TurbineConfig) -> list[UpstreamOffer]:
    """Tries every other instrument. The one that warns earliest comes first."""
    own = get_instrument(db, slug=config.instrument)
    lower, same_water = _history(db, own), {own.slug, *(each.slug for each in own.config.inputs)}
    others = [each for each in list_instruments(db) if each.slug not in same_water - {config.upstream_instrument}]
    offers = [
        _offer(
            each,
            learn_travel(*_history(db, each), *lower),
            config.travel_time_min if each.slug == config.upstream_instrument else None,
        )
        for each in others
    ]
    return sorted(offers, key=lambda each: 1 if each.travel_time_min is None else -each.travel_time_min)
