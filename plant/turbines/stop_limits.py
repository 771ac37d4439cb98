"""The plant's own fixed limits, as a method of advice. It needs no costs, prices or signals."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from plant.calibrations.queries import site_timeline
from plant.instruments.queries import Instrument, get_instrument
from plant.numbers import finite_or_none
from plant.samples.held import read_held
from plant.turbines.config import TurbineConfig
from plant.turbines.settings import StopLimit
from plant.turbines.sight import CLOCK_LEAD, Sight, look_back
from science.arrays import Floats
from science.vocabulary import Band


@dataclass(frozen=True)
class LimitNow:
    name: str  # of its instrument
    band: Band
    limit_mg_l: float
    value_mg_l: float | None = None  # None if there is an obstacle
    obstacle: str | None = None
    verdict: int = 0  # as in science.limit_rule
    over_since_s: float | None = None

    @property
    def title(self) -> str:
        return self.name if self.band == "total" else f"{self.name}, {self.band} band"

    @property
    def fraction(self) -> float:
        return (self.value_mg_l or 0) / self.limit_mg_l


def _top_of_range_mg_l(db: Connection, instrument: Instrument, time: datetime) -> float:
    """Water that is over range holds at least this much. It is 0 if unknown, as for a laser."""
    sensor = instrument.config.simple_sensor
    if sensor is None or sensor.range_max is None:
        return 0.0
    if calibration := site_timeline(db, instrument_id=instrument.id).at(time):
        return float(calibration.curve.predict(np.array(sensor.range_max)))
    return sensor.range_max * (sensor.nominal_factor() or 0)


def ratios_between(
    db: Connection, *, limit: StopLimit, start: datetime, end: datetime, now: datetime | None = None
) -> tuple[Sight, Floats] | None:
    """Each reading over the limit. Returns None without any reading."""
    instrument, column = get_instrument(db, slug=limit.instrument), f"{limit.band}_mg_l"
    trace = read_held(db, instrument=instrument, columns=[column], start=start, end=end).trace
    if not len(trace):
        return None
    sight, values_mg_l = Sight.of(db, instrument, trace, now), trace.columns[column]
    if sight.is_over_range.any() and (top_mg_l := _top_of_range_mg_l(db, instrument, end)) > limit.limit_mg_l:
        values_mg_l = np.where(sight.is_over_range, top_mg_l, values_mg_l)
        sight = replace(sight, is_over_range=np.zeros(len(trace), bool))
    return sight, values_mg_l / limit.limit_mg_l


def _limit_now(db: Connection, config: TurbineConfig, limit: StopLimit, now: datetime) -> LimitNow:
    instrument = get_instrument(db, slug=limit.instrument)
    named = instrument.config.name, limit.band, limit.limit_mg_l
    found = ratios_between(db, limit=limit, start=now - look_back(config, instrument), end=now + CLOCK_LEAD, now=now)
    if found is None:
        return LimitNow(*named, obstacle=f"{instrument.config.name} has never sent a reading")
    sight, ratio = found
    if obstacle := sight.obstacle(ratio[-1]):
        return LimitNow(*named, obstacle=obstacle)
    verdict = int(sight.verdicts(config, ratio)[-1])
    value_mg_l = finite_or_none(ratio[-1] * limit.limit_mg_l)
    return LimitNow(
        *named, value_mg_l, None, verdict if sight.is_current else max(verdict, 0), sight.over_since_s(ratio)
    )


def read_limits(db: Connection, *, config: TurbineConfig, now: datetime) -> list[LimitNow]:
    """The limit that the water is furthest over, or nearest to, comes first."""
    return sorted((_limit_now(db, config, each, now) for each in config.stop_limits), key=lambda each: -each.fraction)
