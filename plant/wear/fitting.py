"""Fitting the models to the inspections of all units of a type, and the constants that a unit has adopted."""

from dataclasses import dataclass
from datetime import datetime
from math import isinf

import numpy as np
from sqlalchemy import Connection, delete, insert, select

from plant.audit.queries import record_changes
from plant.errors import InputError
from plant.turbines.queries import Turbine, is_catching_up
from plant.wear.counters import WearData
from plant.wear.models import models_of
from plant.wear.models.base import WearModel
from plant.wear.tables import wear_constants
from plant.work.locks import Lock, lock
from science.wear import Law, fit_slope, fit_slope_and_threshold

_MIN_COVERAGE = 0.8


@dataclass(frozen=True)
class InspectedDepth:
    time: datetime
    runner: str
    measured_mm: float
    dose: float
    ground_off: float
    is_used: bool
    remark: str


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


def adopted_laws(db: Connection, *, turbine_id: int) -> dict[str, Law]:
    rows = db.execute(select(wear_constants).where(wear_constants.c.turbine_id == turbine_id))
    return {row.model: Law(row.slope, row.threshold) for row in rows}


def _points(data: WearData, turbine: Turbine, model: WearModel) -> list[InspectedDepth]:
    points = []
    for entry in data.runners.log:
        runner = data.runners.runner_of(entry)
        is_alike = data.runners.turbines[entry.turbine_id].config.type == turbine.config.type
        if not (runner and is_alike and model.place.key in entry.depths_mm and entry.time <= data.until):
            continue
        counters = data.counters(runner, entry.time.timestamp(), as_found=True)
        dose = counters.since_recoating.measured(model.dose)
        is_used = dose > 0 and counters.since_recoating.coverage(model.dose) >= _MIN_COVERAGE
        remark = "Takes the runner as new when the record began" if isinf(counters.since_s) else ""
        if not is_used:
            remark = f"Not used: no sediment before it, or under {_MIN_COVERAGE * 100:.0f} % of the time measured"
        depth_mm, ground_off = entry.depths_mm[model.place.key], counters.ground_off(model)
        points.append(InspectedDepth(entry.time, runner, depth_mm, dose, ground_off, is_used, remark))
    return points


def _fit(model: WearModel, default: Law | None, points: list[InspectedDepth]) -> tuple[Law | None, str]:
    used = [(point.dose, point.ground_off, point.measured_mm) for point in points if point.is_used]
    if not used:
        return None, "No inspection can be used."
    dose, ground_off, measured_mm = np.array(used).T
    threshold = default.threshold if default else 0.0
    if threshold and (law := fit_slope_and_threshold(dose, ground_off, measured_mm)):
        return law, f"Threshold and {model.constant}, from {len(used)} depths."
    if law := fit_slope(dose, ground_off, measured_mm, threshold):
        basis = f"{len(used)} depths" if len(used) > 1 else "one depth, so its error says nothing"
        return law, f"{model.constant}{' alone' if threshold else ''}, from {basis}."
    if measured_mm.any():
        return None, "Wear was found sooner than the published threshold allows: more inspections are needed to fit it."
    return None, "No inspection has found wear yet."


def _compare(law: Law | None, points: list[InspectedDepth]) -> tuple[list[float | None], float | None]:
    depths_mm = [float(law.depth_mm(each.dose, each.ground_off)) if law and each.is_used else None for each in points]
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


def _store(db: Connection, turbine: Turbine, laws: dict[str, Law]) -> None:
    lock(db, Lock.MAINTENANCE, 0)
    before = adopted_laws(db, turbine_id=turbine.id)
    db.execute(delete(wear_constants).where(wear_constants.c.turbine_id == turbine.id))
    for model, law in laws.items():
        db.execute(insert(wear_constants).values(turbine_id=turbine.id, model=model, **vars(law)))
    old, new = ({"wear_fit": {model: vars(law) for model, law in each.items()}} for each in (before, laws))
    record_changes(db, subject=f"turbine {turbine.slug}", before=old, after=new)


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
    _store(db, turbine, {})
