"""A turbine's efficiency: its days, and its sliding-needle tests."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Form, UploadFile
from pydantic import BaseModel, ConfigDict

from app.access.guard import allow, guarded_router
from app.api.calibration import TABLE_LIMIT_MB, FormText, RowId
from app.dependencies import Db, Now, TurbineBySlug
from app.times import TimeParameter, plant_time
from app.uploads import file_name
from ingest.formats.base import FormatError
from ingest.formats.needle_test import read_needle_test
from plant.accounts.roles import Permission
from plant.efficiency import needle_tests
from plant.efficiency.curves import NeedleTestResult, list_results
from plant.efficiency.duty import get_unit
from plant.efficiency.history import EfficiencyHistory, read_history
from plant.efficiency.needle_tests import NeedleTest
from plant.errors import InputError
from plant.site.queries import get_site

router = guarded_router(prefix="/api/v1/turbines/{slug}/efficiency", tags=["efficiency"])


class NewNeedleTest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    start: TimeParameter
    end: TimeParameter
    note: str = ""


def _number(text: str, what: str, most: float) -> float:
    try:
        if 0 <= float(text) <= most:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"Give the {what} during the test as a number from 0 to {most:,.0f}, without commas.")


@dataclass
class UploadedTest:
    file: UploadFile
    when: Annotated[str, Form(description="Without an offset, in the plant's zone")] = ""
    ssc_mg_l: FormText = ""
    temperature_c: Annotated[str, Form(description="Needed if the unit has a temperature signal")] = ""
    power_column: FormText = "power"
    discharge_column: FormText = "discharge"
    level_column: Annotated[str, Form(description="Read if the head-water level is a signal")] = "level"
    needle_column: FormText = ""
    note: FormText = ""

    def add(self, db: Db, turbine: TurbineBySlug, now: Now) -> int:
        settings, time = get_unit(db, turbine=turbine).settings, plant_time(self.when, get_site(db).zone)
        constants = {"ssc_mg_l": _number(self.ssc_mg_l, "concentration in mg/L", 500_000)}
        headers = {"power_mw": self.power_column, "discharge_m3_s": self.discharge_column}
        if settings.temperature_signal:
            constants["temperature_c"] = _number(self.temperature_c, "water temperature in °C", 40)
        if settings.level_signal:
            headers["level_m"] = self.level_column
        if self.needle_column.strip():
            headers["needle_percent"] = self.needle_column
        try:
            columns = read_needle_test(self.file.file.read(), headers)
        except FormatError as error:
            raise InputError(f"{file_name(self.file)}: {error}.") from None
        for name, value in constants.items():
            columns[name] = [value for _ in columns["power_mw"]]
        return needle_tests.add_test(db, turbine=turbine, test=NeedleTest(time, time, self.note, columns), now=now)


Uploaded = Annotated[UploadedTest, Depends()]


def _result(db: Db, turbine: TurbineBySlug, test_id: int) -> NeedleTestResult:
    return next(each for each in list_results(db, turbine=turbine) if each.id == test_id)


@router.get("")
@allow(Permission.READ)
def efficiency(db: Db, turbine: TurbineBySlug, now: Now) -> EfficiencyHistory:
    """Each finished day against the reference test, in percentage points. Loads are cumulative."""
    return read_history(db, turbine=turbine, now=now)


@router.get("/tests")
@allow(Permission.READ)
def list_needle_tests(db: Db, turbine: TurbineBySlug) -> list[NeedleTestResult]:
    """Curves are at the reference head."""
    return list_results(db, turbine=turbine)


@router.post("/tests", status_code=201)
@allow(Permission.OPERATE)
def add_needle_test(db: Db, turbine: TurbineBySlug, now: Now, new: NewNeedleTest) -> NeedleTestResult:
    """From the stored signals."""
    test = NeedleTest(new.start, new.end, new.note)
    return _result(db, turbine, needle_tests.add_test(db, turbine=turbine, test=test, now=now))


@router.post("/tests/files", status_code=201)
@allow(Permission.OPERATE, body_limit_mb=TABLE_LIMIT_MB)
def upload_needle_test(db: Db, turbine: TurbineBySlug, now: Now, uploaded: Uploaded) -> NeedleTestResult:
    """From a table of what the plant's own meters read, before any discharge correction."""
    return _result(db, turbine, uploaded.add(db, turbine, now))


@router.post("/tests/{test_id}/reference", status_code=204)
@allow(Permission.OPERATE)
def choose_reference_test(db: Db, turbine: TurbineBySlug, test_id: RowId) -> None:
    needle_tests.choose_reference(db, turbine=turbine, test_id=test_id)


@router.delete("/tests/{test_id}", status_code=204)
@allow(Permission.OPERATE)
def remove_needle_test(db: Db, turbine: TurbineBySlug, test_id: RowId) -> None:
    needle_tests.remove_test(db, turbine=turbine, test_id=test_id)
