"""How worn a unit's runner is at a time, and the history of that wear."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from sqlalchemy import Connection

from plant.turbines.queries import Turbine
from plant.wear.counters import LOAD_T, Counters, Totals, WearData
from plant.wear.fitting import adopted_laws
from plant.wear.models import models_of
from plant.wear.models.base import Dose, WearModel
from plant.wear.models.coated_pelton import BUCKET_DOSE, GROUND_PLACE
from plant.wear.outlook import WearOutlook, outlook, recent_dose_rate
from science.loads import LOAD_UNCERTAINTY, PARTICLE_LOAD_UNCERTAINTY
from science.wear import EFFICIENCY_POINTS_PER_MM_WIDTH, Law

_HISTORY_POINTS = 300


@dataclass(frozen=True)
class Banded:
    """`value` and `low` count only what was measured. `high` also fills the gaps at the mean rate."""

    value: float
    low: float
    high: float
    coverage: float


@dataclass(frozen=True)
class ModelledDepth:
    model: str
    title: str
    place: str
    is_calibrated: bool
    lacks: list[str]
    depth_mm: Banded | None
    outlook: WearOutlook | None


@dataclass(frozen=True)
class WearState:
    time: datetime
    runner: str | None
    counted_from: datetime | None  # None: from the start of the record, and any earlier wear is unknown
    turbine_load_t: Banded | None
    runner_load_t: Banded | None
    load_since_recoating_t: Banded | None
    coating_life_used: Banded | None  # 1 when the steel begins to wear
    is_coating_calibrated: bool
    efficiency_loss_points: Banded | None
    depths: list[ModelledDepth]
    governing: ModelledDepth | None  # the first to need work, of the calibrated models if there are any


@dataclass(frozen=True)
class WearHistory:
    times: list[datetime]
    turbine_load_t: list[Banded | None]
    depths_mm: dict[str, list[Banded | None]]  # by model, of the runner then in the unit


def _banded(totals: Totals, dose: Dose, effect: Callable[[float], float] | None = None) -> Banded | None:
    """`effect` gives the result if the measured amount is wrong by a factor."""
    if (coverage := totals.coverage(dose)) <= 0:
        return None
    amount, error = totals.measured(dose), LOAD_UNCERTAINTY if dose is LOAD_T else PARTICLE_LOAD_UNCERTAINTY
    value, low, high = (effect(by) if effect else amount * by for by in (1, 1 - error, (1 + error) / coverage))
    return Banded(value, low, high, coverage)


def _scaled(banded: Banded | None, by: float) -> Banded | None:
    return Banded(banded.value * by, banded.low * by, banded.high * by, banded.coverage) if banded else None


def _depth_mm(turbine: Turbine, model: WearModel, law: Law | None, counters: Counters | None) -> Banded | None:
    if law is None or counters is None or turbine.config.missing(*model.dose.needs):
        return None
    dose, ground_off = counters.since_recoating.measured(model.dose), counters.ground_off(model)
    return _banded(counters.since_recoating, model.dose, lambda by: float(law.depth_mm(dose * by, ground_off * by)))


def _counters_in(data: WearData, turbine: Turbine, at_s: float) -> Counters | None:
    runner = data.runners.runner_in(turbine.id, at_s)
    return data.counters(runner, at_s) if runner else None


def _urgency(depth: ModelledDepth) -> tuple[bool, bool, float, float]:
    assert depth.outlook and depth.depth_mm
    likely_s = depth.outlook.likely.timestamp() if depth.outlook.likely else math.inf
    return not depth.outlook.can_tell, not depth.is_calibrated, likely_s, -depth.depth_mm.value


def wear_in(data: WearData, turbine: Turbine) -> WearState:
    config, at, at_s, totals = turbine.config, data.until, data.until.timestamp(), data.totals_of(turbine)
    counters, adopted = _counters_in(data, turbine, at_s), adopted_laws(data.db, turbine_id=turbine.id)
    models, depths, thresholds = models_of(config), [], []
    rates = {dose: recent_dose_rate(totals, dose, at_s) for dose in {model.dose for model in models}}
    for model in models:
        default = model.default_law(config)
        law, ahead, place = adopted.get(model.key, default), None, model.place.key
        lacks = config.missing(*model.dose.needs, *(() if law else model.law_needs))
        depth_mm = _depth_mm(turbine, model, law, counters)
        # The tolerable depth is a depth of steel, so it does not apply to the much thinner coating.
        if law and counters and depth_mm and place != "coating":
            ahead = outlook(model, law, counters, rates[model.dose], config.tolerable_depth_mm, at)
        if model.dose is BUCKET_DOSE and law and law.threshold and depth_mm and default:
            thresholds.append((law.threshold == default.threshold, law.threshold))
        depths.append(ModelledDepth(model.key, model.title, place, model.key in adopted, lacks, depth_mm, ahead))
    is_published, threshold = min(thresholds, default=(True, None))
    dose = _banded(counters.since_recoating, BUCKET_DOSE) if counters else None
    width_mm = next((each.depth_mm for each in depths if each.place == GROUND_PLACE), None)
    has_start = counters and math.isfinite(counters.since_s)
    return WearState(
        time=at,
        runner=data.runners.runner_in(turbine.id, at_s),
        counted_from=datetime.fromtimestamp(counters.since_s, UTC) if counters and has_start else None,
        turbine_load_t=_banded(totals.between(-math.inf, at_s), LOAD_T),
        runner_load_t=_banded(counters.lifetime, LOAD_T) if counters else None,
        load_since_recoating_t=_banded(counters.since_recoating, LOAD_T) if counters else None,
        coating_life_used=_scaled(dose, 1 / threshold) if threshold else None,
        is_coating_calibrated=not is_published,
        efficiency_loss_points=_scaled(width_mm, EFFICIENCY_POINTS_PER_MM_WIDTH),
        depths=depths,
        governing=min((each for each in depths if each.outlook), key=_urgency, default=None),
    )


def read_wear(db: Connection, *, turbine: Turbine, at: datetime) -> WearState:
    """Return the wear at a time, modelled with the constants that are in use today."""
    return wear_in(WearData(db, until=at), turbine)


def history_in(data: WearData, turbine: Turbine) -> WearHistory:
    totals, end_s = data.totals_of(turbine), data.until.timestamp()
    times_s: list[float] = []
    if totals.first_s is not None:
        # With a point just before each entry and one at it, the chart draws a reset as a vertical step.
        steps_s = [entry.time.timestamp() - before_s for entry in data.runners.log for before_s in (1, 0)]
        steps_s = [time_s for time_s in steps_s if totals.first_s < time_s < end_s]
        times_s = sorted({*np.linspace(totals.first_s, end_s, _HISTORY_POINTS).tolist(), *steps_s})
    adopted, config = adopted_laws(data.db, turbine_id=turbine.id), turbine.config
    laws = {model: adopted.get(model.key, model.default_law(config)) for model in models_of(config)}
    counters = [_counters_in(data, turbine, time_s) for time_s in times_s]
    return WearHistory(
        [datetime.fromtimestamp(time_s, UTC) for time_s in times_s],
        [_banded(totals.between(-math.inf, time_s), LOAD_T) for time_s in times_s],
        {model.key: [_depth_mm(turbine, model, law, each) for each in counters] for model, law in laws.items()},
    )
