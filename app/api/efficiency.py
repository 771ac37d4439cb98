"""A turbine's efficiency: its days, and its sliding-needle tests."""

from pydantic import BaseModel, ConfigDict

from app.access.guard import allow, operating_router
from app.dependencies import Db, Now, TurbineBySlug
from app.inputs.needle_tests import Uploaded
from app.inputs.parameters import TABLE_LIMIT_MB, RowId
from app.times import TimeParameter
from plant.accounts.roles import Permission
from plant.efficiency import needle_tests
from plant.efficiency.curves import NeedleTestResult, list_results
from plant.efficiency.history import EfficiencyHistory, read_history
from plant.efficiency.needle_tests import NeedleTest

router = operating_router(prefix="/api/v1/turbines/{slug}/efficiency", tags=["efficiency"])


class NewNeedleTest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    start: TimeParameter
    end: TimeParameter
    note: str = ""


def _result(db: Db, turbine: TurbineBySlug, test_id: int) -> NeedleTestResult:
    return next(each for each in list_results(db, turbine=turbine) if each.id == test_id)


@router.get("")
def efficiency(db: Db, turbine: TurbineBySlug, now: Now) -> EfficiencyHistory:
    """Each finished day against the reference test, in percentage points. Loads are cumulative."""
    return read_history(db, turbine=turbine, now=now)


@router.get("/tests")
def list_needle_tests(db: Db, turbine: TurbineBySlug) -> list[NeedleTestResult]:
    """Curves are at the reference head."""
    return list_results(db, turbine=turbine)


@router.post("/tests", status_code=201)
def add_needle_test(db: Db, turbine: TurbineBySlug, now: Now, new: NewNeedleTest) -> NeedleTestResult:
    """Evaluates a test from the stored signals."""
    test = NeedleTest(new.start, new.end, new.note)
    return _result(db, turbine, needle_tests.add_test(db, turbine=turbine, test=test, now=now))


@router.post("/tests/files", status_code=201)
@allow(Permission.OPERATE, body_limit_mb=TABLE_LIMIT_MB)
def upload_needle_test(db: Db, turbine: TurbineBySlug, now: Now, uploaded: Uploaded) -> NeedleTestResult:
    """Evaluates a test from a table of what the plant's own meters read, before any discharge correction."""
    return _result(db, turbine, uploaded.add(db, turbine, now))


@router.post("/tests/{test_id}/reference", status_code=204)
def choose_reference_test(db: Db, turbine: TurbineBySlug, test_id: RowId) -> None:
    needle_tests.choose_reference(db, turbine=turbine, test_id=test_id)


@router.delete("/tests/{test_id}", status_code=204)
def remove_needle_test(db: Db, turbine: TurbineBySlug, test_id: RowId) -> None:
    needle_tests.remove_test(db, turbine=turbine, test_id=test_id)
