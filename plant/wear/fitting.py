"""Fitting the models to the inspections of all units of a type, and the constants that a unit has adopted."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from math import isinf
from statistics import median_low
from typing import Literal, TypeAlias

import numpy as np
from sqlalchemy import Connection, delete, insert, select, update

from plant.audit.queries import record_changes
from plant.errors import InputError
from plant.turbines.config import LifeShares, TurbineConfig
from plant.turbines.operation import cost_method_of
from plant.turbines.queries import Turbine, get_turbine, is_catching_up, recompute_periods
from plant.turbines.tables import turbines
from plant.wear.counters import WearData
from plant.wear.models import models_of
from plant.wear.models.base import WearModel
from plant.wear.progress import read_progress
from plant.wear.tables import wear_constants
from plant.work.locks import Lock, lock
from science.arrays import Floats
from science.loads import LOAD_UNCERTAINTY, PARTICLE_LOAD_UNCERTAINTY
from science.wear import Law, fit_slope, fit_slope_and_threshold

_MIN_COVERAGE = 0.8
_ENOUGH_DEPTHS, _ENOUGH_WORN = 3, 2
_LARGEST_ERROR = 0.9
# These three are judgements, wide enough for the errors of doses and of inspections.
_WORN_BEFORE_RATIO, _OUTLIER_RATIO, _MOST_SCATTER = 3.0, 10.0, 0.75
_TAKEN_AS_NEW = "The part is assumed to be new at the start of the record"

Source: TypeAlias = Literal["adopted", "fitted", "set-up"]


@dataclass(frozen=True)
class InspectedDepth:
    time: datetime
    runner: str
    measured_mm: float
    dose: float
    ground_off: float
    is_used: bool
    remark: str
    # What the first inspection found, if the place was worn before the record began. `ground_off` is its dose.
    start_mm: float | None = None

    @property
    def grown_mm(self) -> float:
        return self.measured_mm - (self.start_mm or 0)

    def modelled_mm(self, law: Law) -> float:
        if self.start_mm is None:
            return float(law.depth_mm(self.dose, self.ground_off))
        return self.start_mm + law.slope * (self.dose - self.ground_off)


@dataclass(frozen=True)
class ModelFit:
    model: str
    title: str
    constant: str
    points: list[InspectedDepth]
    in_use: Law | None
    is_adopted: bool
    fitted: Law | None
    method: str
    in_use_mm: list[float | None]  # one for each point
    fitted_mm: list[float | None]
    in_use_error_mm: float | None  # root mean square, over the points used
    fitted_error_mm: float | None


@dataclass(frozen=True)
class Constants:
    law: Law
    source: Source
    error: float  # the share by which a dose may be wrong, either way
    caveat: str = ""


def adopted_laws(db: Connection, *, turbine_id: int) -> dict[str, Law]:
    rows = db.execute(select(wear_constants).where(wear_constants.c.turbine_id == turbine_id))
    return {row.model: Law(row.slope, row.threshold) for row in rows}


def _points(data: WearData, turbine: Turbine, model: WearModel) -> list[InspectedDepth]:
    series: dict[tuple[object, float], list[InspectedDepth]] = {}
    for entry in data.runners.log:
        runner = data.runners.runner_of(entry)
        unit = data.runners.turbines[entry.turbine_id]
        is_found = entry.kind == "inspection" and model.place.key in entry.depths_mm and entry.time <= data.until
        if not (runner and is_found and unit.config.type == turbine.config.type):
            continue
        if not (progress := read_progress(data, model, unit, runner, entry.time.timestamp(), as_found=True)):
            continue
        dose = progress.since_new.measured(model.dose)
        is_used = dose > 0 and progress.since_new.coverage(model.dose) >= _MIN_COVERAGE
        remark = _TAKEN_AS_NEW if isinf(progress.new_s) else ""
        if not is_used:
            remark = f"Not used: no sediment before it, or under {_MIN_COVERAGE * 100:.0f} % of the time measured"
        depth_mm, ground_off = entry.depths_mm[model.place.key], progress.ground_off
        life = runner if model.place.is_of_runner else unit.id, progress.new_s
        series.setdefault(life, []).append(
            InspectedDepth(entry.time, runner, depth_mm, dose, ground_off, is_used, remark)
        )
    points = [
        point for (_, new_s), each in series.items() for point in (_from_first_seen(each) if isinf(new_s) else each)
    ]
    default = model.default_law(turbine.config)
    # Near a threshold, sound depths differ by any factor.
    return sorted(points if default and default.threshold else _without_outliers(points), key=lambda each: each.time)


def _from_first_seen(points: list[InspectedDepth]) -> list[InspectedDepth]:
    """For a place of unknown age, only the growth counts if the first depth is far more than it explains."""
    first, *later = points
    later = [each for each in later if each.is_used and not each.ground_off and each.dose > first.dose]
    if not later or first.ground_off:
        return points
    rate = max(later[-1].measured_mm - first.measured_mm, 0) / (later[-1].dose - first.dose)
    if first.measured_mm <= _WORN_BEFORE_RATIO * rate * first.dose:
        return points
    start = replace(first, is_used=False, remark="It was worn before the record began, so the fit starts here")
    grown = partial(replace, start_mm=first.measured_mm, ground_off=first.dose, remark="Only its growth is fitted")
    return [start, *(grown(each) if each in later else each for each in points[1:])]


def _without_outliers(points: list[InspectedDepth]) -> list[InspectedDepth]:
    """One mistyped depth would otherwise change the wear of every unit of the type."""
    worn = [each for each in points if each.is_used and each.grown_mm > 0 and each.dose > each.ground_off]
    rates = {each: each.grown_mm / (each.dose - each.ground_off) for each in worn}
    if len(rates) < _ENOUGH_DEPTHS:
        return points
    most, remark = _OUTLIER_RATIO * median_low(rates.values()), "Not used: far deeper than the others. Is it mistyped?"
    return [replace(each, is_used=False, remark=remark) if rates.get(each, 0) > most else each for each in points]


def _fit(model: WearModel, default: Law | None, points: list[InspectedDepth]) -> tuple[Law | None, str]:
    if not (used := [point for point in points if point.is_used]):
        return None, "No inspection can be used."
    law, method = _least_squares(model, default.threshold if default else 0.0, used)
    error_mm, mean_mm = _compare(law, used)[1], np.mean([each.grown_mm for each in used if each.grown_mm > 0] or 0)
    if error_mm and error_mm > _MOST_SCATTER * mean_mm:
        return None, "The depths contradict each other, so there is no fit. Look for a mistyped depth."
    return law, method


def _least_squares(model: WearModel, threshold: float, used: list[InspectedDepth]) -> tuple[Law | None, str]:
    dose, ground_off, measured_mm = np.array([(each.dose, each.ground_off, each.grown_mm) for each in used]).T
    # A place that was worn before is past any threshold.
    past = max(threshold, dose.max()) * np.array([each.start_mm is not None for each in used])
    dose, ground_off = dose + past, ground_off + past
    if threshold and (law := fit_slope_and_threshold(dose, ground_off, measured_mm)):
        return law, f"Threshold and {model.constant}, from {len(used)} depths."
    if law := fit_slope(dose, ground_off, measured_mm, threshold):
        basis = f"{len(used)} depths" if len(used) > 1 else "only one depth, so the error of the fit is unknown"
        return law, f"{model.constant}{' alone' if threshold else ''}, from {basis}."
    if past.any():
        return None, "The depth has not grown since the first inspection."
    if measured_mm.any():
        return None, "Wear was found sooner than the published threshold allows: more inspections are needed to fit it."
    return None, "No inspection has found wear yet."


def _compare(law: Law | None, points: list[InspectedDepth]) -> tuple[list[float | None], float | None]:
    depths_mm = [each.modelled_mm(law) if law and each.is_used else None for each in points]
    errors = [mm - each.measured_mm for mm, each in zip(depths_mm, points, strict=True) if mm is not None]
    return depths_mm, float(np.sqrt(np.mean(np.square(errors)))) if errors else None


def fit_models(data: WearData, turbine: Turbine) -> list[ModelFit]:
    """Return a fit for each model that has an inspected depth or adopted constants."""
    adopted, fits = adopted_laws(data.db, turbine_id=turbine.id), []
    for model in models_of(turbine.config):
        if (points := _points(data, turbine, model)) or model.key in adopted:
            default = model.default_law(turbine.config)
            in_use, (fitted, method) = adopted.get(model.key, default), _fit(model, default, points)
            (in_use_mm, in_use_error), (fitted_mm, fitted_error) = _compare(in_use, points), _compare(fitted, points)
            described = (model.key, model.title, model.constant, points, in_use, model.key in adopted, fitted, method)
            fits.append(ModelFit(*described, in_use_mm, fitted_mm, in_use_error, fitted_error))
    return fits


def constants_in_use(data: WearData, turbine: Turbine) -> dict[str, Constants]:
    """Adopted constants come first, then the plant's own fit once it has enough depths, then the set-up's."""
    fits, found = {fit.model: fit for fit in fit_models(data, turbine)}, {}
    for model in models_of(turbine.config):
        default, fit = model.default_law(turbine.config), fits.get(model.key)
        depths_mm = [point.grown_mm for point in fit.points if point.is_used] if fit else []
        is_enough = len(depths_mm) >= _ENOUGH_DEPTHS and sum(each > 0 for each in depths_mm) >= _ENOUGH_WORN
        source: Source
        if fit and fit.is_adopted:
            law, source, error_mm = fit.in_use, "adopted", fit.in_use_error_mm
        elif fit and fit.fitted and (is_enough or default is None):
            law, source, error_mm = fit.fitted, "fitted", fit.fitted_error_mm
        else:
            law, source, error_mm = default, "set-up", None
        error = PARTICLE_LOAD_UNCERTAINTY
        if is_enough and error_mm is not None:
            # A fit takes up the steady part of the error in the particle load. What is left shows in its scatter.
            error = float(np.clip(error_mm / np.mean(np.abs(depths_mm)), LOAD_UNCERTAINTY, _LARGEST_ERROR))
        if law:
            found[model.key] = Constants(law, source, error, _caveat(fit) if fit and source != "set-up" else "")
    return found


def _caveat(fit: ModelFit) -> str:
    if [point.remark for point in fit.points if point.is_used] != [_TAKEN_AS_NEW]:
        return ""
    return "The rate rests on one inspection of a part of unknown age. If it was worn before, work is needed later."


def _life_shares(config: TurbineConfig, laws: dict[str, Law]) -> LifeShares:
    """A dose is linear in the period sums, so one unit of each sum shows its weight."""
    shares = {}
    for model in models_of(config):
        law, tolerable_mm, dose = laws.get(model.key), model.tolerable_depth_mm(config), model.dose
        if law and tolerable_mm and not config.missing(*dose.needs):
            units: dict[str, Floats] = dict(zip(dose.columns, np.eye(len(dose.columns)), strict=True))
            weights = dose.compute(config, units) / law.dose_left(tolerable_mm, 0.0)
            shares[model.title] = {name: float(each) for name, each in zip(dose.columns, weights, strict=True) if each}
    return shares


def update_life_shares(db: Connection, *, slug: str) -> None:
    """Let the advice and the costs follow the adopted fit, after it or the turbine's settings have changed."""
    turbine = get_turbine(db, slug=slug)
    shares = _life_shares(turbine.config, adopted_laws(db, turbine_id=turbine.id))
    if shares != turbine.config.life_shares:
        db.execute(update(turbines).where(turbines.c.id == turbine.id).values(life_shares=shares))
        if "fit" in (cost_method_of(turbine.config), cost_method_of(turbine.config.with_life_shares(shares))):
            recompute_periods(db, turbine=turbine)


def _store(db: Connection, turbine: Turbine, laws: dict[str, Law]) -> None:
    lock(db, Lock.MAINTENANCE, 0)
    before = adopted_laws(db, turbine_id=turbine.id)
    db.execute(delete(wear_constants).where(wear_constants.c.turbine_id == turbine.id))
    for model, law in laws.items():
        db.execute(insert(wear_constants).values(turbine_id=turbine.id, model=model, **vars(law)))
    old, new = ({"wear_fit": {model: vars(law) for model, law in each.items()}} for each in (before, laws))
    record_changes(db, subject=f"turbine {turbine.slug}", before=old, after=new)
    update_life_shares(db, slug=turbine.slug)


def adopt_fit(db: Connection, *, turbine: Turbine, now: datetime) -> list[ModelFit]:
    """Store the fitted constants for this unit. Later inspections do not change them."""
    fits = fit_models(WearData(db, until=now), turbine)
    if not (laws := {fit.model: fit.fitted for fit in fits if fit.fitted}):
        raise InputError("There is no fit to adopt: record an inspection with measured depths first.")
    if is_catching_up(db, turbine_id=turbine.id, before=max(point.time for fit in fits for point in fit.points)):
        raise InputError("The loads before these inspections are still being computed: try again in a moment.")
    _store(db, turbine, laws)
    return fits


def drop_fit(db: Connection, *, turbine: Turbine) -> None:
    if turbine.config.method == "fit":
        raise InputError("This fit governs the advice. Choose another method in the turbine's set-up first.")
    _store(db, turbine, {})
