"""An instrument's bottles, their fit and its past calibrations, judged for the person who applies a fit."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field
from sqlalchemy import Connection

from plant.calibrations.bottles import Pair, list_pairs
from plant.calibrations.config import SiteCalibration
from plant.calibrations.queries import Applied, as_calibration, fit_pairs, fittable, in_use, list_applied
from plant.calibrations.response import response_label
from plant.errors import InputError
from plant.instruments.queries import Instrument
from plant.numbers import significant
from plant.optics.timeline import THE_START
from science.calibration import LOG_FORMS, Fit
from science.vocabulary import FitForm

_CURVE_POINTS = 60
_ENOUGH_PAIRS = 10
_GOOD_R2 = 0.7
CalibrationState: TypeAlias = Literal["in use", "earlier", "to come", "replaced", "withdrawn"]


@dataclass(frozen=True)
class JudgedBottle:
    id: int
    time: datetime
    ssc_mg_l: float
    note: str
    recorded_by: str
    is_left_out: bool
    reading_time: datetime | None
    x: float | None
    unused_because: str | None
    residual_mg_l: Annotated[float | None, Field(description="The laboratory's result minus the value of the fit")]


@dataclass(frozen=True)
class JudgedFit:
    calibration: SiteCalibration
    equation: str
    is_logarithmic: bool
    uncertainty: str
    cautions: list[str]
    x: list[float]
    fitted_mg_l: list[float]
    low_mg_l: Annotated[list[float], Field(description="With `high_mg_l`, the 95 % prediction band")]
    high_mg_l: list[float]


@dataclass(frozen=True)
class PastCalibration:
    id: int
    valid_from: Annotated[datetime | None, Field(description="Null means from the start")]
    state: CalibrationState
    calibration: SiteCalibration
    equation: str
    applied_at: datetime
    applied_by: str


@dataclass(frozen=True)
class CalibrationReview:
    x_label: str
    bottles: list[JudgedBottle]
    fit: Annotated[
        JudgedFit | None, Field(description="Of the samples as they are now. It changes nothing until it is applied")
    ]
    no_fit_because: str | None
    applied: list[PastCalibration]


def _judge_bottle(pair: Pair, fit: Fit | None, *, is_used: bool) -> JudgedBottle:
    fitted = float(fit.curve.formula(np.array(pair.x))) if fit and pair.x is not None else np.nan
    reason = pair.unpaired_because or ("Left out" if pair.is_left_out else "Zero or less has no logarithm")
    return JudgedBottle(
        **vars(pair.bottle),
        id=pair.id,
        recorded_by=pair.recorded_by,
        is_left_out=pair.is_left_out,
        reading_time=pair.reading_time,
        x=pair.x,
        unused_because=None if is_used else reason,
        residual_mg_l=pair.bottle.ssc_mg_l - fitted if np.isfinite(fitted) else None,
    )


def _uncertainty(fit: Fit) -> str:
    curve = fit.curve
    middle = np.array((curve.x_min + curve.x_max) / 2)
    fitted, low, high = (significant(float(each), 2) for each in (curve.formula(middle), *fit.prediction_band(middle)))
    return f"Where it gives {fitted} mg/L, 19 in 20 further samples should lie between {low} and {high} mg/L."


def _cautions(fit: Fit) -> list[str]:
    curve = fit.curve
    beyond = "along a straight line" if curve.form == "exponential" else "by the same formula"
    cautions = {
        f"{fit.n} samples are few. Take {_ENOUGH_PAIRS} or more, and some in a flood.": fit.n < _ENOUGH_PAIRS,
        "The fit is poor. Try another form, and check the samples' times.": fit.r2 < _GOOD_R2,
        f"The samples cover readings from {significant(curve.x_min)} to {significant(curve.x_max)}. "
        f"Higher readings are extrapolated {beyond}. All readings outside that range are marked.": True,
    }
    return [text for text, applies in cautions.items() if applies]


def _judge_fit(fit: Fit) -> JudgedFit:
    curve, calibration = fit.curve, as_calibration(fit)
    x = (np.geomspace if curve.form == "power" else np.linspace)(curve.x_min, curve.x_max, _CURVE_POINTS)
    low, high = fit.prediction_band(x)
    return JudgedFit(
        calibration=calibration,
        equation=calibration.equation,
        is_logarithmic=curve.form in LOG_FORMS,
        uncertainty=_uncertainty(fit),
        cautions=_cautions(fit),
        x=x.tolist(),
        fitted_mg_l=curve.predict(x).tolist(),
        low_mg_l=low.tolist(),
        high_mg_l=high.tolist(),
    )


def _history(applied: list[Applied], now: datetime) -> list[PastCalibration]:
    used = in_use(applied)
    states: dict[int, CalibrationState] = {each.id: "earlier" if each.valid_from <= now else "to come" for each in used}
    if begun := [each for each in used if each.valid_from <= now]:
        states[begun[-1].id] = "in use"
    return [
        PastCalibration(
            id=each.id,
            valid_from=None if each.valid_from == THE_START else each.valid_from,
            state=states.get(each.id, "withdrawn" if each.is_withdrawn else "replaced"),
            calibration=each.calibration,
            equation=each.calibration.equation,
            applied_at=each.applied_at,
            applied_by=each.applied_by,
        )
        for each in reversed(applied)
    ]


def review_calibration(
    db: Connection, *, instrument: Instrument, form: FitForm, tolerance_min: float, now: datetime
) -> CalibrationReview:
    pairs = list_pairs(db, instrument=instrument, tolerance_min=tolerance_min)
    try:
        fit, no_fit_because = fit_pairs(pairs, form), None
    except InputError as error:
        fit, no_fit_because = None, str(error)
    used = {pair.id for pair in fittable(pairs, form)}
    return CalibrationReview(
        x_label=response_label(instrument.config),
        bottles=[_judge_bottle(pair, fit, is_used=pair.id in used) for pair in pairs],
        fit=_judge_fit(fit) if fit else None,
        no_fit_because=no_fit_because,
        applied=_history(list_applied(db, instrument_id=instrument.id), now),
    )
