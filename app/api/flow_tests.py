"""A turbine's dye-dilution flow tests."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Form, Query
from pydantic import BaseModel, Field

from app.access.guard import allow, operating_router
from app.api.models import ListOf
from app.dependencies import Db, Now, TurbineBySlug
from app.inputs.flow_tests import FlowTestById, NewFlowTest, WindowsIn
from app.inputs.parameters import TABLE_LIMIT_MB
from plant.accounts.roles import Permission
from plant.config.base import Config
from plant.flow_tests import queries
from plant.flow_tests.comparison import Comparison, adopt_factor, compare

router = operating_router(prefix="/api/v1", tags=["flow tests"])

_TESTS = "/turbines/{slug}/flow-tests"


@dataclass(frozen=True)
class FlowTestOut(queries.FlowTest):
    comparison: Comparison


class TraceOut(BaseModel):
    seconds: list[float]
    readings: list[float]
    temperatures_c: list[float | None] | None


class Adoption(Config):
    test_ids: list[int] = Field(max_length=100)


class Adopted(BaseModel):
    discharge_factor: float


def _out(db: Db, turbine: TurbineBySlug, test: queries.FlowTest) -> FlowTestOut:
    return FlowTestOut(**vars(test), comparison=compare(db, turbine=turbine, test=test))


@router.get(_TESTS)
def list_flow_tests(db: Db, turbine: TurbineBySlug) -> ListOf[FlowTestOut]:
    return ListOf(items=[_out(db, turbine, test) for test in queries.list_flow_tests(db, turbine=turbine)])


@router.post(_TESTS, status_code=201)
@allow(Permission.OPERATE, body_limit_mb=TABLE_LIMIT_MB)
def record_flow_test(
    db: Db, turbine: TurbineBySlug, now: Now, new: Annotated[NewFlowTest, Form(media_type="multipart/form-data")]
) -> FlowTestOut:
    return _out(db, turbine, new.record(db, turbine, now))


@router.get(_TESTS + "/{test_id}/trace")
def get_flow_test_trace(db: Db, test: FlowTestById) -> TraceOut:
    trace = queries.get_trace(db, test=test)
    return TraceOut(**{name: None if array is None else array.tolist() for name, array in vars(trace).items()})


@router.get(_TESTS + "/{test_id}/trial")
def try_flow_test_windows(
    db: Db, turbine: TurbineBySlug, test: FlowTestById, windows: Annotated[WindowsIn, Query()]
) -> FlowTestOut:
    """What the test would give with these windows. Nothing is saved."""
    return _out(db, turbine, queries.try_windows(db, test=test, chosen=windows.chosen()))


@router.put(_TESTS + "/{test_id}/windows")
def save_flow_test_windows(db: Db, turbine: TurbineBySlug, test: FlowTestById, windows: WindowsIn) -> FlowTestOut:
    return _out(db, turbine, queries.save_windows(db, turbine=turbine, test=test, chosen=windows.chosen()))


@router.delete(_TESTS + "/{test_id}", status_code=204)
def remove_flow_test(db: Db, turbine: TurbineBySlug, test: FlowTestById) -> None:
    """A correction that was adopted from the test stays."""
    queries.remove_flow_test(db, turbine=turbine, test=test)


@router.post("/setup" + _TESTS + "/adopt")
@allow(Permission.ADMINISTER)
def adopt_flow_tests(db: Db, turbine: TurbineBySlug, adoption: Adoption) -> Adopted:
    """The tests' mean ratio becomes the discharge correction, and the turbine's whole history is summed again."""
    return Adopted(discharge_factor=adopt_factor(db, turbine=turbine, test_ids=adoption.test_ids))
