"""Calibrating an instrument from bottles."""

from typing import Annotated

from fastapi import Depends, Query
from pydantic import BaseModel, Field

from app.access.guard import allow, operating_router
from app.dependencies import Db, Now, SensorBySlug
from app.inputs.calibration import BottlesAdded, BottleTable, FitChoice
from app.inputs.parameters import TABLE_LIMIT_MB, RowId
from app.times import TimeParameter
from plant.accounts.roles import Permission
from plant.calibrations import bottles, queries
from plant.calibrations.config import SiteCalibration
from plant.calibrations.review import CalibrationReview, review_calibration

router = operating_router(prefix="/api/v1/instruments/{slug}", tags=["calibration"])


class NewCalibration(FitChoice):
    valid_from: TimeParameter | None = Field(
        None, description="By default, the calibration is valid from the first reading"
    )


class NewBottle(BaseModel):
    time: TimeParameter
    ssc_mg_l: Annotated[float, Field(allow_inf_nan=False)]
    note: str = ""


class BottleChange(BaseModel):
    is_left_out: bool


@router.get("/calibration")
def calibration(db: Db, instrument: SensorBySlug, now: Now, choice: Annotated[FitChoice, Query()]) -> CalibrationReview:
    return review_calibration(db, instrument=instrument, now=now, **choice.model_dump())


@router.post("/calibrations", status_code=201)
def apply_fit(db: Db, instrument: SensorBySlug, new: NewCalibration) -> SiteCalibration:
    """Fits the bottle samples, and recomputes the readings from `valid_from` until the next calibration."""
    return queries.fit_and_apply(db, instrument=instrument, **vars(new))


@router.post("/calibrations/{calibration_id}/withdraw", status_code=204)
def withdraw(db: Db, instrument: SensorBySlug, calibration_id: RowId) -> None:
    queries.withdraw_calibration(db, instrument=instrument, calibration_id=calibration_id)


@router.post("/bottles")
def add_bottle(db: Db, instrument: SensorBySlug, now: Now, new: NewBottle) -> BottlesAdded:
    bottle = bottles.Bottle(new.time, new.ssc_mg_l, new.note.strip())
    count = bottles.add_bottles(db, instrument=instrument, bottles=[bottle], now=now)
    return BottlesAdded(new_count=count, known_count=1 - count)


@router.post("/bottles/files")
@allow(Permission.OPERATE, body_limit_mb=TABLE_LIMIT_MB)
def import_bottles(
    db: Db, instrument: SensorBySlug, now: Now, table: Annotated[BottleTable, Depends()]
) -> BottlesAdded:
    """Takes any table with a time and a concentration. Times without a zone are the plant's; the usual unit is mg/L."""
    return table.add(db, instrument, now)


@router.patch("/bottles/{bottle_id}", status_code=204)
def change_bottle(db: Db, instrument: SensorBySlug, bottle_id: RowId, change: BottleChange) -> None:
    bottles.leave_out(db, instrument=instrument, bottle_id=bottle_id, is_left_out=change.is_left_out)


@router.delete("/bottles/{bottle_id}", status_code=204)
def remove_bottle(db: Db, instrument: SensorBySlug, bottle_id: RowId) -> None:
    bottles.remove_bottle(db, instrument=instrument, bottle_id=bottle_id)
