"""How worn a unit's runner is at a time, and the history of that wear."""

import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np
from sqlalchemy import Connection

from plant.turbines.parts import PARTS
from plant.turbines.queries import Turbine
from plant.wear import reference
from plant.wear.counters import LOAD_T, Counters, Totals, WearData
from plant.wear.fitting import Constants, Source, constants_in_use
from plant.wear.models import models_of
from plant.wear.models.base import COATING, Dose, WearModel
from plant.wear.models.coated_pelton import BUCKET_DOSE, GROUND_PLACE
from plant.wear.outlook import SEEN_TOO_DEEP, DoseRate, WearOutlook, outlook, recent_dose_rate
from plant.wear.progress import Inspected, Progress, read_progress
from plant.wear.reference import ReferenceEstimate
from science.erosion import COATED_PLACES
from science.loads import LOAD_UNCERTAINTY, PARTICLE_LOAD_UNCERTAINTY
from science.wear import REFERENCE_BUCKET_WIDTH_MM, efficiency_points_per_mm

_HISTORY_POINTS = 300
_YEAR_S = 365 * 86_400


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
    constants: Source | None = None  # None if the model has none yet
    inspected: Inspected | None = None  # the depth continues from this
    tolerable_depth_mm: float | None = None
    velocity_m_s: float | None = None  # of a part
    velocity_basis: str | None = None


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
    reference: ReferenceEstimate | None


@dataclass(frozen=True)
class WearHistory:
    times: list[datetime]
    turbine_load_t: list[Banded | None]
    depths_mm: dict[str, list[Banded | None]]  # by model, of the runner then in the unit


def _banded(totals: Totals, dose: Dose) -> Banded | None:
    if (coverage := totals.coverage(dose)) <= 0:
        return None
    amount, error = totals.measured(dose), LOAD_UNCERTAINTY if dose is LOAD_T else PARTICLE_LOAD_UNCERTAINTY
    value, low, high = (amount * by for by in (1, 1 - error, (1 + error) / coverage))
    return Banded(value, low, high, coverage)


def _scaled(banded: Banded | None, by: float) -> Banded | None:
    return Banded(banded.value * by, banded.low * by, banded.high * by, banded.coverage) if banded else None


def _depth_mm(turbine: Turbine, model: WearModel, used: Constants | None, progress: Progress | None) -> Banded | None:
    if used is None or progress is None or turbine.config.missing(*model.dose.needs):
        return None
    coverage, dose, since_new = progress.counted.coverage(model.dose), model.dose, progress.since_new
    value, low = (progress.depth_mm(used.law, by) for by in (1, 1 - used.error))
    if progress.inspected and (measured_s := since_new.measured_s(dose)):
        # Little may have been measured since the inspection, so the mean rate includes the time before it.
        in_gaps = since_new.measured(dose) / measured_s * progress.counted.unmeasured_s(dose)
        high = replace(progress, dose_since=progress.dose_since + in_gaps).depth_mm(used.law, 1 + used.error)
    elif coverage > 0:
        high = progress.depth_mm(used.law, (1 + used.error) / coverage)
    else:
        return None
    return Banded(value, low, high, coverage)


def _progress_in(data: WearData, turbine: Turbine, model: WearModel, at_s: float) -> Progress | None:
    return read_progress(data, model, turbine, data.runners.runner_in(turbine.id, at_s), at_s)


def _modelled(
    turbine: Turbine,
    model: WearModel,
    used: Constants | None,
    progress: Progress | None,
    rate: DoseRate | None,
    at: datetime,
) -> ModelledDepth:
    config, ahead = turbine.config, None
    depth_mm, tolerable_mm = _depth_mm(turbine, model, used, progress), model.tolerable_depth_mm(config)
    inspected = progress.inspected if progress else None
    if used and progress and depth_mm and model.place.key != COATING:
        ahead = outlook(progress, model.dose, used.law, used.error, rate, tolerable_mm, at)
        if used.caveat and ahead.can_tell and ahead.basis != SEEN_TOO_DEEP:
            ahead = replace(ahead, basis=f"{used.caveat} {ahead.basis}")
    elif inspected and tolerable_mm and inspected.depth_mm >= tolerable_mm:
        ahead = WearOutlook(True, SEEN_TOO_DEEP, at, at, at)
    basis = None
    if model.part:
        basis = (
            "As given in the set-up"
            if config.part_settings(model.part).velocity_m_s
            else PARTS[model.part].velocity.basis
        )
    lacks = config.missing(*model.dose.needs, *(() if used else model.law_needs))
    if not lacks and progress and progress.since_new.measured(LOAD_T) and not progress.since_new.measured_s(model.dose):
        lacks = config.missing("default_d50_um")  # sediment was measured, but never its size
    return ModelledDepth(
        model=model.key,
        title=model.title,
        place=model.place.key,
        is_calibrated=used is not None and used.source != "set-up",
        lacks=lacks,
        depth_mm=depth_mm,
        outlook=ahead,
        constants=used.source if used else None,
        inspected=inspected,
        tolerable_depth_mm=tolerable_mm,
        velocity_m_s=config.part_velocity_m_s(model.part) if model.part else None,
        velocity_basis=basis,
    )


def _by_reference(data: WearData, turbine: Turbine) -> tuple[ReferenceEstimate | None, ModelledDepth | None]:
    model, config, at_s, totals = reference.MODEL, turbine.config, data.until.timestamp(), data.totals_of(turbine)
    law, progress = model.default_law(config), _progress_in(data, turbine, model, at_s)
    if law is None or progress is None:
        return ReferenceEstimate(config.missing(*model.law_needs)) if config.reference else None, None
    year = totals.between(at_s - _YEAR_S, at_s)
    if not (load := year.measured(model.dose)):
        return ReferenceEstimate([]), None
    coverage, rate = progress.counted.coverage(model.dose), recent_dose_rate(totals, model.dose, at_s)
    hours, used = (
        year.measured_s(model.dose) / 3600 / (law.slope * load),
        progress.depth_mm(law, 1 / coverage) if coverage else None,
    )
    ahead = outlook(progress, model.dose, law, PARTICLE_LOAD_UNCERTAINTY, rate, 1.0, data.until)
    return ReferenceEstimate([], hours, used), ModelledDepth(
        model.key, model.title, model.place.key, False, [], None, ahead
    )


def _urgency(depth: ModelledDepth) -> tuple[bool, int, float, float]:
    """What was seen counts most, then the fitted models, then the reference turbine, then other plants' constants."""
    assert depth.outlook
    likely_s = depth.outlook.likely.timestamp() if depth.outlook.likely else math.inf
    trust = (
        0
        if depth.is_calibrated or depth.outlook.basis == SEEN_TOO_DEEP
        else 1
        if depth.model == reference.MODEL.key
        else 2
    )
    return not depth.outlook.can_tell, trust, likely_s, -(depth.depth_mm.value if depth.depth_mm else 0)


def _coating_life_used(
    counters: Counters | None, places: list[tuple[Constants, Progress]]
) -> tuple[Banded | None, bool]:
    """Returns the share, and whether it rests on this plant's inspections. `places` are those with a threshold."""
    if not (counters and places):
        return None, False
    published = {place.threshold for place in COATED_PLACES.values()}
    is_published, threshold = min((used.law.threshold in published, used.law.threshold) for used, _ in places)
    life = _scaled(_banded(counters.since_recoating, BUCKET_DOSE), 1 / threshold)
    if life and any(progress.is_bare for _, progress in places):
        return Banded(max(life.value, 1), max(life.low, 1), max(life.high, 1), life.coverage), True
    return life, not is_published


def wear_in(data: WearData, turbine: Turbine) -> WearState:
    config, at, at_s, totals = turbine.config, data.until, data.until.timestamp(), data.totals_of(turbine)
    runner, in_use, models = (
        data.runners.runner_in(turbine.id, at_s),
        constants_in_use(data, turbine),
        models_of(config),
    )
    rates = {dose: recent_dose_rate(totals, dose, at_s) for dose in {model.dose for model in models}}
    depths, coated = [], []
    for model in models:
        used, progress = in_use.get(model.key), _progress_in(data, turbine, model, at_s)
        depths.append(_modelled(turbine, model, used, progress, rates[model.dose], at))
        if used and progress and depths[-1].depth_mm and model.dose is BUCKET_DOSE and used.law.threshold:
            coated.append((used, progress))
    counters = data.counters(runner, at_s) if runner else None
    (life, is_life_calibrated), (estimate, overhaul) = (
        _coating_life_used(counters, coated),
        _by_reference(data, turbine),
    )
    width_mm = next((each.depth_mm for each in depths if each.place == GROUND_PLACE), None)
    has_start = counters and math.isfinite(counters.since_s)
    return WearState(
        time=at,
        runner=runner,
        counted_from=datetime.fromtimestamp(counters.since_s, UTC) if counters and has_start else None,
        turbine_load_t=_banded(totals.between(-math.inf, at_s), LOAD_T),
        runner_load_t=_banded(counters.lifetime, LOAD_T) if counters else None,
        load_since_recoating_t=_banded(counters.since_recoating, LOAD_T) if counters else None,
        coating_life_used=life,
        is_coating_calibrated=is_life_calibrated,
        efficiency_loss_points=_scaled(
            width_mm, efficiency_points_per_mm(config.bucket_width_mm or REFERENCE_BUCKET_WIDTH_MM)
        ),
        depths=depths,
        governing=min((each for each in [*depths, overhaul] if each and each.outlook), key=_urgency, default=None),
        reference=estimate,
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
    in_use = constants_in_use(data, turbine)

    def depths_mm(model: WearModel) -> list[Banded | None]:
        used = in_use.get(model.key)
        return [
            _depth_mm(turbine, model, used, _progress_in(data, turbine, model, each) if used else None)
            for each in times_s
        ]

    return WearHistory(
        [datetime.fromtimestamp(time_s, UTC) for time_s in times_s],
        [_banded(totals.between(-math.inf, time_s), LOAD_T) for time_s in times_s],
        {model.key: depths_mm(model) for model in models_of(turbine.config)},
    )
