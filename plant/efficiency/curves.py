"""Each test's result, with its curves and points to draw."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from plant.efficiency.duty import get_unit
from plant.efficiency.needle_tests import NeedleTest, evaluate_test, list_tests
from plant.errors import InputError
from plant.turbines.queries import Turbine
from science.arrays import Floats
from science.efficiency import Curve

_MAX_POINTS, _CURVE_POINTS = 400, 50


@dataclass(frozen=True)
class DrawnCurve:
    x: list[float]
    y: list[float]
    points_x: list[float]
    points_y: list[float]


@dataclass(frozen=True)
class NeedleTestResult:
    id: int
    start: datetime
    end: datetime
    is_uploaded: bool
    is_reference: bool
    note: str
    recorded_by: str
    problem: str | None = None
    reading_count: int | None = None
    mean_percent: float | None = None  # None if the test does not cover the range
    change_points: float | None = None  # the mean minus the reference test's mean
    efficiency_percent_by_mw: DrawnCurve | None = None
    discharge_m3_s_by_needle_percent: DrawnCurve | None = None


def _drawn(curve: Curve, x: Floats, y: Floats, scale: float = 1) -> DrawnCurve:
    known = np.flatnonzero(np.isfinite(x))
    shown, along = known[:: -(-len(known) // _MAX_POINTS)], np.linspace(curve.low, curve.high, _CURVE_POINTS)
    return DrawnCurve(*(each.round(4).tolist() for each in (along, scale * curve(along), x[shown], scale * y[shown])))


def _result(db: Connection, turbine: Turbine, test: NeedleTest) -> NeedleTestResult:
    result = NeedleTestResult(
        test.id, test.start, test.end, bool(test.uploaded), test.is_reference, test.note, test.recorded_by
    )
    try:
        unit = get_unit(db, turbine=turbine)
        sweep = evaluate_test(db, unit=unit, test=test)
    except InputError as error:
        return replace(result, problem=str(error))
    curve, needles = sweep.efficiency_curve, sweep.needle_curve
    mean = curve.mean(*unit.settings.mean_range_mw(turbine.config.rated_power_mw))
    return replace(
        result,
        reading_count=curve.count,
        mean_percent=mean and 100 * mean,
        efficiency_percent_by_mw=_drawn(curve, sweep.power_mw, sweep.efficiency, 100),
        discharge_m3_s_by_needle_percent=_drawn(needles, sweep.needle_percent, sweep.discharge_m3_s)
        if needles
        else None,
    )


def list_results(db: Connection, *, turbine: Turbine) -> list[NeedleTestResult]:
    results = [_result(db, turbine, test) for test in list_tests(db, turbine_id=turbine.id)]
    reference = next((each.mean_percent for each in results if each.is_reference), None)
    return [
        replace(each, change_points=each.mean_percent - reference) if reference and each.mean_percent else each
        for each in results
    ]
