"""What a unit's real stops saved and lost: the figures of running at full load in the same water."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from plant.numbers import finite_or_none
from plant.turbines.integration import finest_periods, integrate
from plant.turbines.queries import Turbine
from science.arrays import Floats

_LEAST_STOP_S = 30.0


@dataclass(frozen=True)
class Savings:
    hours_stopped: float
    hours_unmeasured: float  # the part of the stop that counts for nothing, because the water was not measured
    avoided_t: float | None
    avoided_cost: float | None
    lost_revenue: float | None
    net_gain: float | None  # after the cost of one stop and the penalty


def read_savings(db: Connection, *, turbine: Turbine, start: datetime, end: datetime) -> Savings | None:
    """Returns None unless the unit's signals show that it was stopped."""
    periods = finest_periods(db, turbine=turbine, columns=["known_s", "running_s"], start=start, end=end)
    stopped_s = np.nan_to_num(periods.columns["known_s"] - periods.columns["running_s"])
    if stopped_s.sum() < _LEAST_STOP_S:
        return None
    first, last = (datetime.fromtimestamp(each, UTC) for each in periods.seconds[stopped_s > 0][[0, -1]])
    width_s = periods.width_s
    config = turbine.config.model_copy(update={"discharge_signal": None, "power_signal": None, "jets_signal": None})
    seconds, sums = integrate(db, config=config, start=first, end=last + timedelta(seconds=width_s), width_s=width_s)
    _, stored, computed = np.intersect1d(periods.seconds, seconds, return_indices=True)
    shares, covered_s = stopped_s[stored] / width_s, sums["covered_s"][computed]

    def total(amounts: Floats) -> float:
        return float(np.nansum(amounts * shares)) if np.isfinite(amounts).any() else np.nan

    # Gains and losses must cover the same time.
    cost, revenue = total(sums["cost"][computed]), total(sums["revenue"][computed] * covered_s / width_s)
    measured_h = float(np.nansum(covered_s * shares)) / 3600
    gain = cost - revenue - config.cost_per_stop - config.penalty_per_h * measured_h
    hours = float(stopped_s.sum()) / 3600
    amounts = map(finite_or_none, (total(sums["total_t"][computed]), cost, revenue, gain))
    return Savings(hours, max(hours - measured_h, 0), *amounts)
