"""Bottle samples, fits and site calibrations as they cross HTTP."""

from typing import Annotated

from pydantic import BaseModel, Field

from app.inputs.calibration import FitChoice
from app.times import TimeParameter, UtcTime
from plant.calibrations.config import SiteCalibration
from plant.calibrations.review import CalibrationState


class NewCalibration(FitChoice):
    valid_from: TimeParameter | None = Field(None, description="By default from the start")


class NewBottle(BaseModel):
    time: TimeParameter
    ssc_mg_l: Annotated[float, Field(allow_inf_nan=False)]
    note: str = ""


class BottleChange(BaseModel):
    is_left_out: bool


class BottlesAdded(BaseModel):
    new_count: int
    known_count: int
    problems: list[str] = Field([], description="Lines that gave no sample")


class BottleOut(BaseModel):
    id: int
    time: UtcTime
    ssc_mg_l: float
    note: str
    recorded_by: str
    is_left_out: bool
    reading_time: UtcTime | None
    x: float | None
    unused_because: str | None
    residual_mg_l: float | None = Field(description="The laboratory's result less the fit's")


class FitOut(BaseModel):
    calibration: SiteCalibration
    equation: str
    is_logarithmic: bool
    uncertainty: str
    cautions: list[str]
    x: list[float]
    fitted_mg_l: list[float]
    low_mg_l: list[float] = Field(description="With `high_mg_l`, the 95 % prediction band")
    high_mg_l: list[float]


class AppliedOut(BaseModel):
    id: int
    valid_from: UtcTime | None = Field(description="Null means from the start")
    state: CalibrationState
    calibration: SiteCalibration
    equation: str
    applied_at: UtcTime
    applied_by: str


class CalibrationOut(BaseModel):
    x_label: str
    bottles: list[BottleOut]
    fit: FitOut | None = Field(description="Of the samples as they are now. It changes nothing until it is applied")
    no_fit_because: str | None
    applied: list[AppliedOut]
