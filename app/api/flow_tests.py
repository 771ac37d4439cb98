"""A turbine's dye-dilution flow tests."""

from typing import Annotated

from fastapi import Depends, Form, Query, UploadFile
from pydantic import BaseModel, Field, model_validator

from app.access.guard import allow, guarded_router
from app.api.calibration import TABLE_LIMIT_MB, RowId
from app.dependencies import Db, Now, TurbineBySlug
from app.times import UtcTime, plant_time
from app.uploads import file_name
from ingest.formats.dye_trace import read_dye_trace
from ingest.formats.files import file_errors
from plant.accounts.roles import Permission
from plant.config.base import Config
from plant.errors import InputError
from plant.flow_tests import queries
from plant.flow_tests.comparison import Comparison, adopt_factor, compare
from plant.site.queries import get_site
from science.dye import Evaluation, Injection, Windows
from science.dye_trace import Window

router = guarded_router(prefix="/api/v1", tags=["flow tests"])

_TESTS = "/turbines/{slug}/flow-tests"
_Figure = Annotated[float, Field(gt=0, le=1e15)]
_Second = Annotated[float, Field(ge=0, le=1e7)] | None
_Text = Annotated[str, Field(max_length=200)]


class Typed(BaseModel):
    """As a form sends it: an empty field is one not given."""

    @model_validator(mode="before")
    @classmethod
    def _without_empty(cls, given: object) -> object:
        return {key: value for key, value in given.items() if value != ""} if isinstance(given, dict) else given


class NewFlowTest(Typed):
    file: UploadFile
    column: _Text
    injection_ml_min: _Figure
    injection_s: _Figure
    dilution: _Figure
    standard: _Figure = Field(description="The standard's reading, background included")
    temperature_column: _Text | None = None
    standard_temperature: Annotated[float, Field(ge=0, le=50)] | None = None
    time_column: _Text | None = None
    started_at: _Text | None = Field(None, description="Of the first row, in plant time; it overrides the file's dates")
    note: _Text = ""


class WindowsIn(Typed):
    """Seconds from the trace's first row. A window that is left out is found."""

    before_from: _Second = None
    before_to: _Second = None
    plateau_from: _Second = None
    plateau_to: _Second = None
    after_from: _Second = None
    after_to: _Second = None

    def _window(self, name: str) -> Window | None:
        start_s, end_s = getattr(self, f"{name}_from"), getattr(self, f"{name}_to")
        if start_s is None and end_s is None:
            return None
        if start_s is None or end_s is None or start_s >= end_s:
            raise InputError(f"The window {name!r} needs a start and a later end, or neither.")
        return start_s, end_s

    def chosen(self) -> Windows:
        return Windows(self._window("before"), self._window("plateau"), self._window("after"))


class FlowTestOut(BaseModel):
    id: int
    started_at: UtcTime
    note: str
    recorded_by: str
    injection: Injection
    evaluation: Evaluation
    file_warnings: list[str]
    comparison: Comparison


class FlowTests(BaseModel):
    items: list[FlowTestOut]


class TraceOut(BaseModel):
    seconds: list[float]
    readings: list[float]
    temperatures_c: list[float | None] | None


class Adoption(Config):
    test_ids: list[int] = Field(max_length=100)


class Adopted(BaseModel):
    discharge_factor: float


def _test(db: Db, turbine: TurbineBySlug, test_id: RowId) -> queries.FlowTest:
    return queries.get_flow_test(db, turbine=turbine, test_id=test_id)


FlowTestById = Annotated[queries.FlowTest, Depends(_test)]


def _out(db: Db, turbine: TurbineBySlug, test: queries.FlowTest) -> FlowTestOut:
    return FlowTestOut(**vars(test), comparison=compare(db, turbine=turbine, test=test))


@router.get(_TESTS)
@allow(Permission.READ)
def list_flow_tests(db: Db, turbine: TurbineBySlug) -> FlowTests:
    return FlowTests(items=[_out(db, turbine, test) for test in queries.list_flow_tests(db, turbine=turbine)])


@router.post(_TESTS, status_code=201)
@allow(Permission.OPERATE, body_limit_mb=TABLE_LIMIT_MB)
def record_flow_test(
    db: Db, turbine: TurbineBySlug, now: Now, new: Annotated[NewFlowTest, Form(media_type="multipart/form-data")]
) -> FlowTestOut:
    zone, columns = get_site(db).zone, new.model_dump(include={"column", "temperature_column", "time_column"})
    with file_errors(file_name(new.file)):
        found = read_dye_trace(new.file.file.read(), zone=zone, **columns)
    if not (started_at := plant_time(new.started_at, zone) if new.started_at else found.started_at):
        raise InputError("The trace has no dates; give the time of its first row.")
    test = queries.record_flow_test(
        db,
        turbine=turbine,
        trace=found.trace,
        injection=Injection(
            new.injection_ml_min, new.injection_s, new.dilution, new.standard, new.standard_temperature
        ),
        started_at=started_at,
        now=now,
        note=new.note.strip(),
        file_warnings=found.warnings,
    )
    return _out(db, turbine, test)


@router.get(_TESTS + "/{test_id}/trace")
@allow(Permission.READ)
def get_flow_test_trace(db: Db, test: FlowTestById) -> TraceOut:
    trace = queries.get_trace(db, test=test)
    return TraceOut(**{name: None if array is None else array.tolist() for name, array in vars(trace).items()})


@router.get(_TESTS + "/{test_id}/trial")
@allow(Permission.READ)
def try_flow_test_windows(
    db: Db, turbine: TurbineBySlug, test: FlowTestById, windows: Annotated[WindowsIn, Query()]
) -> FlowTestOut:
    """What the test would give with these windows. Nothing is saved."""
    return _out(db, turbine, queries.try_windows(db, test=test, chosen=windows.chosen()))


@router.put(_TESTS + "/{test_id}/windows")
@allow(Permission.OPERATE)
def save_flow_test_windows(db: Db, turbine: TurbineBySlug, test: FlowTestById, windows: WindowsIn) -> FlowTestOut:
    return _out(db, turbine, queries.save_windows(db, turbine=turbine, test=test, chosen=windows.chosen()))


@router.delete(_TESTS + "/{test_id}", status_code=204)
@allow(Permission.OPERATE)
def remove_flow_test(db: Db, turbine: TurbineBySlug, test: FlowTestById) -> None:
    """A correction adopted from it stays."""
    queries.remove_flow_test(db, turbine=turbine, test=test)


@router.post("/setup" + _TESTS + "/adopt")
@allow(Permission.ADMINISTER)
def adopt_flow_tests(db: Db, turbine: TurbineBySlug, adoption: Adoption) -> Adopted:
    """Their mean ratio becomes the discharge correction, and the turbine's whole history is summed again."""
    return Adopted(discharge_factor=adopt_factor(db, turbine=turbine, test_ids=adoption.test_ids))
