"""The live advice, replayed reading by reading. Only the stretches in which it could have fired are read."""

from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import Connection, func, select

from plant.alarms.window import values_for_rules
from plant.instruments.queries import get_instrument
from plant.samples.held import read_held
from plant.samples.rollups import WIDTHS_S
from plant.samples.tables import rollups
from plant.turbines.balance import balance_between
from plant.turbines.config import TurbineConfig
from plant.turbines.operation import cost_method_of
from plant.turbines.periods import HOUR_S
from plant.turbines.queries import Turbine
from plant.turbines.sight import look_back
from plant.turbines.stop_limits import ratios_between
from plant.turbines.tables import turbine_periods
from science.arrays import Floats, Integers, Mask
from science.holding import held_index, pick
from science.limit_rule import episodes, joint_verdicts, states_after

_STRETCH = timedelta(days=2)
_NEAR = 0.5  # of the break-even; the periods are summed from lines between readings, and so differ a little


def _next_candidate(db: Connection, turbine: Turbine, start: datetime, end: datetime) -> datetime | None:
    """The first time from `start` on at which a reading may have been high enough."""
    config, periods = turbine.config, turbine_periods.c
    if config.method == "limits":
        width_s = WIDTHS_S[2]
        queries = [
            select(func.min(rollups.c.time)).where(
                rollups.c.instrument_id == get_instrument(db, slug=each.instrument).id,
                rollups.c.width_s == width_s,
                rollups.c.time.between(start - timedelta(seconds=width_s), end),
                (rollups.c[f"{each.band}_max"] > each.limit_mg_l) | (rollups.c.over_range_count > 0),
            )
            for each in config.stop_limits
        ]
    else:
        own = (periods.turbine_id == turbine.id) & (periods.width_s == HOUR_S) & (periods.peak_ratio > _NEAR)
        queries = [
            select(func.min(periods.time)).where(own, periods.time.between(start - timedelta(seconds=HOUR_S), end))
        ]
    found = min(filter(None, map(db.scalar, queries)), default=None)
    return found and max(found, start)


def _held_by_upstream(db: Connection, config: TurbineConfig, seconds: Floats, stop_mg_l: Floats) -> Mask:
    """Whether water that was too turbid for a restart, or was not seen, was still on its way."""
    if not config.upstream_instrument:
        return np.zeros(len(seconds), bool)
    instrument, travel_s = get_instrument(db, slug=config.upstream_instrument), 60 * config.travel_time_min
    start, end = (datetime.fromtimestamp(each, UTC) for each in (seconds[0] - travel_s, seconds[-1]))
    trace = read_held(db, instrument=instrument, columns=["total_mg_l"], start=start, end=end).trace
    arriving_mg_l = values_for_rules(trace, "total") * config.upstream_share
    level_mg_l = config.restart_fraction * np.interp(
        trace.seconds, seconds, np.nan_to_num(stop_mg_l, nan=1e30, posinf=1e30)
    )
    counts = np.append(0, np.cumsum(arriving_mg_l >= level_mg_l))
    last = held_index(trace.seconds, instrument.stale_after_s, seconds)
    first = np.clip(np.minimum(np.searchsorted(trace.seconds, seconds - travel_s), last - 1), 0, None)
    return np.asarray((last >= 0) & (counts[last + 1] > counts[first]))


def _verdicts(db: Connection, config: TurbineConfig, start: datetime, end: datetime) -> tuple[Floats, Integers]:
    first, series = (
        start - look_back(config, get_instrument(db, slug=config.instrument)),
        list[tuple[Floats, Integers]](),
    )
    stop_mg_l: Floats | float = np.nan
    if config.method == "limits":
        for limit in config.stop_limits:
            found = ratios_between(db, limit=limit, start=first, end=end)
            series.append(
                (found[0].seconds, found[0].verdicts(config, found[1])) if found else (np.empty(0), np.empty(0, int))
            )
        stop_mg_l = config.own_stop_limit_mg_l or np.nan
    elif balance := balance_between(db, config=config, start=first, end=end):
        series.append((balance.sight.seconds, balance.verdicts(cost_method_of(config))))
        stop_mg_l = 1000 * balance.break_even_g_l(cost_method_of(config))
    seconds = np.unique(np.concatenate([np.empty(0), *(each for each, _ in series)]))
    if not len(seconds):
        return seconds, np.empty(0, int)
    held = np.nan_to_num([pick(verdicts, held_index(own_s, np.inf, seconds)) for own_s, verdicts in series]).astype(int)
    verdicts = joint_verdicts(held)
    verdicts[(verdicts < 0) & _held_by_upstream(db, config, seconds, np.broadcast_to(stop_mg_l, len(seconds)))] = 0
    is_within = (seconds >= start.timestamp()) & (seconds < end.timestamp())
    return seconds[is_within], verdicts[is_within]


def replay_advice(db: Connection, *, turbine: Turbine, start: datetime, end: datetime) -> Floats:
    """The start and the end of each advice to stop, in seconds, one row each. None is in force at `start`."""
    changes_s: list[float] = []
    at: datetime | None = start
    while at and at < end and (at := at if len(changes_s) % 2 else _next_candidate(db, turbine, at, end)):
        until, active = min(at + _STRETCH, end), len(changes_s) % 2 == 1
        seconds, verdicts = _verdicts(db, turbine.config, at, until)
        if len(seconds):
            found = episodes(states_after(verdicts, active=active), active=active)
            changes_s += [float(seconds[index]) for pair in found for index in pair if index is not None]
        at = until
    return np.array(changes_s + [end.timestamp()] * (len(changes_s) % 2)).reshape(-1, 2)
