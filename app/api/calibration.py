"""Calibrating an instrument from bottle samples."""

from typing import Annotated

from fastapi import Depends, Form, HTTPException, Path, Query, UploadFile
from pydantic import ValidationError

from app.access.guard import allow, guarded_router
from app.api.calibration_models import (
    AppliedOut,
    BottleChange,
    BottleOut,
    BottlesAdded,
    CalibrationOut,
    FitChoice,
    FitOut,
    NewBottle,
    NewCalibration,
)
from app.dependencies import Db, InstrumentBySlug, Now
from app.uploads import file_name
from ingest.formats.base import FormatError
from ingest.formats.laboratory import read_bottles
from ingest.formats.table.errors import without_option_names
from plant.accounts.roles import Permission
from plant.calibrations import bottles, queries
from plant.calibrations.config import SiteCalibration
from plant.calibrations.response import response_label
from plant.config.validation import reason_of
from plant.errors import InputError
from plant.instruments.queries import Instrument
from plant.instruments.table_options import TableOptions
from plant.optics.timeline import THE_START
from plant.site.queries import get_site

router = guarded_router(prefix="/api/v1/instruments/{slug}", tags=["calibration"])

TABLE_LIMIT_MB = 5
_MAX_PROBLEMS = 20


def _calibratable(instrument: InstrumentBySlug) -> Instrument:
    if not instrument.config.spec.is_sensor:
        raise HTTPException(404, f"{instrument.config.name} measures no sediment itself, so it has no calibration.")
    return instrument


SensorBySlug = Annotated[Instrument, Depends(_calibratable)]
RowId = Annotated[int, Path(ge=1, lt=2**31)]
FormText = Annotated[str, Form()]


@router.get("/calibration")
@allow(Permission.READ)
def calibration(db: Db, instrument: SensorBySlug, now: Now, choice: Annotated[FitChoice, Query()]) -> CalibrationOut:
    pairs = bottles.list_pairs(db, instrument=instrument, tolerance_min=choice.tolerance_min)
    try:
        fit, no_fit_because = queries.fit_pairs(pairs, choice.form), None
    except InputError as error:
        fit, no_fit_because = None, str(error)
    used = {pair.id for pair in queries.fittable(pairs, choice.form)}
    return CalibrationOut(
        x_label=response_label(instrument.config),
        bottles=[BottleOut.of(pair, fit, is_used=pair.id in used) for pair in pairs],
        fit=FitOut.of(fit) if fit else None,
        no_fit_because=no_fit_because,
        applied=AppliedOut.list_of(queries.list_applied(db, instrument_id=instrument.id), now),
    )


@router.post("/calibrations", status_code=201)
@allow(Permission.OPERATE)
def apply_fit(db: Db, instrument: SensorBySlug, new: NewCalibration) -> SiteCalibration:
    """Fits the bottle samples, and recomputes the readings from `valid_from` until the next calibration."""
    pairs = bottles.list_pairs(db, instrument=instrument, tolerance_min=new.tolerance_min)
    fitted = queries.as_calibration(queries.fit_pairs(pairs, new.form))
    valid_from = max(new.valid_from or THE_START, THE_START)
    queries.apply_calibration(db, instrument=instrument, calibration=fitted, valid_from=valid_from)
    return fitted


@router.post("/calibrations/{calibration_id}/withdraw", status_code=204)
@allow(Permission.OPERATE)
def withdraw(db: Db, instrument: SensorBySlug, calibration_id: RowId) -> None:
    queries.withdraw_calibration(db, instrument=instrument, calibration_id=calibration_id)


@router.post("/bottles")
@allow(Permission.OPERATE)
def add_bottle(db: Db, instrument: SensorBySlug, now: Now, new: NewBottle) -> BottlesAdded:
    bottle = bottles.Bottle(new.time, new.ssc_mg_l, new.note.strip())
    count = bottles.add_bottles(db, instrument=instrument, bottles=[bottle], now=now)
    return BottlesAdded(new_count=count, known_count=1 - count)


@router.post("/bottles/files")
@allow(Permission.OPERATE, body_limit_mb=TABLE_LIMIT_MB)
def import_bottles(
    db: Db,
    instrument: SensorBySlug,
    now: Now,
    file: UploadFile,
    column: FormText = "",
    unit: FormText = "",
    date_order: FormText = "",
    decimal: FormText = "",
    sheet: FormText = "",
) -> BottlesAdded:
    """Any table with a time and a concentration. Times without a zone are the plant's; the usual unit is mg/L."""
    given = {"column": column, "unit": unit, "date_order": date_order, "decimal": decimal, "sheet": sheet}
    try:
        options = TableOptions.model_validate({key: text.strip() or None for key, text in given.items()})
        found, problems = read_bottles(file.file.read(), options, get_site(db).zone, now)
    except ValidationError as error:
        raise InputError(f"{error.errors()[0]['loc'][0]}: {reason_of(error.errors()[0])}.") from None
    except FormatError as error:
        raise InputError(f"{file_name(file)}: {without_option_names(error)}.") from None
    count = bottles.add_bottles(db, instrument=instrument, bottles=found, now=now)
    if len(problems) > _MAX_PROBLEMS:
        problems[_MAX_PROBLEMS:] = [f"And {len(problems) - _MAX_PROBLEMS} more."]
    return BottlesAdded(new_count=count, known_count=len(found) - count, problems=problems)


@router.patch("/bottles/{bottle_id}", status_code=204)
@allow(Permission.OPERATE)
def change_bottle(db: Db, instrument: SensorBySlug, bottle_id: RowId, change: BottleChange) -> None:
    bottles.leave_out(db, instrument=instrument, bottle_id=bottle_id, is_left_out=change.is_left_out)


@router.delete("/bottles/{bottle_id}", status_code=204)
@allow(Permission.OPERATE)
def remove_bottle(db: Db, instrument: SensorBySlug, bottle_id: RowId) -> None:
    bottles.remove_bottle(db, instrument=instrument, bottle_id=bottle_id)
