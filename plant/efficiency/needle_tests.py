"""Keeping sliding-needle tests, and which of them is the reference."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection, delete, insert, select, update

from plant.audit.queries import actor_of, record
from plant.efficiency.duty import Unit, duty_of, get_unit, read_columns
from plant.efficiency.tables import efficiency_tests
from plant.errors import InputError, NotFoundError
from plant.plain_text import require_plain_line
from plant.turbines.queries import Turbine
from plant.wear.maintenance import MAX_NOTE_LENGTH
from plant.work.locks import Lock, lock
from science.efficiency import Sweep, SweepError, evaluate_sweep

# An uploaded test holds no concentration or temperature, so a person types them.
MAX_TYPED_SSC_MG_L, MAX_TYPED_TEMPERATURE_C = 500_000, 40
_MAX_LENGTH_H = 12
_columns = efficiency_tests.c


@dataclass(frozen=True)
class NeedleTest:
    start: datetime
    end: datetime
    note: str = ""
    uploaded: dict[str, list[float | None]] | None = None
    is_reference: bool = False
    recorded_by: str = ""
    id: int = 0


def list_tests(db: Connection, *, turbine_id: int, only_reference: bool = False) -> list[NeedleTest]:
    query = select(*(column for column in _columns if column.name != "turbine_id"))
    query = query.where(_columns.turbine_id == turbine_id, *([_columns.is_reference] if only_reference else []))
    return [NeedleTest(**row) for row in db.execute(query.order_by(_columns.start, _columns.id)).mappings()]


def evaluate_test(db: Connection, *, unit: Unit, test: NeedleTest) -> Sweep:
    if test.uploaded:
        columns = {name: np.array(values, float) for name, values in test.uploaded.items()}
    else:
        _, columns = read_columns(db, unit=unit, start=test.start, end=test.end, needle_curves={})
    config, duty = unit.turbine.config, duty_of(unit, columns)
    needle_percent = columns.get("needle_percent", np.full(len(duty.power_mw), np.nan))
    try:
        return evaluate_sweep(
            duty, needle_percent, reference_head_m=config.head_m, rated_power_mw=config.rated_power_mw
        )
    except SweepError as error:
        is_shared = unit.splits_flow and unit.neighbours and not test.uploaded
        raise InputError(f"{error}{' The other units on its penstock must be stopped.' if is_shared else ''}") from None


def reference_sweep(db: Connection, *, unit: Unit) -> Sweep:
    for test in list_tests(db, turbine_id=unit.turbine.id, only_reference=True):
        try:
            return evaluate_test(db, unit=unit, test=test)
        except InputError as error:
            raise InputError(f"The reference test cannot be evaluated. {error}") from None
    raise InputError("There is no reference yet: evaluate a sliding-needle test.")


def _audit(db: Connection, turbine: Turbine, what: str, test: NeedleTest) -> None:
    record(db, subject=f"turbine {turbine.slug}", setting=what, after={"start": test.start, "note": test.note})


def store_test(db: Connection, *, turbine: Turbine, test: NeedleTest) -> int:
    """Store the test without evaluating it. A turbine's first test becomes its reference."""
    lock(db, Lock.NEEDLE_TESTS, turbine.id)
    known = list_tests(db, turbine_id=turbine.id)
    if any((each.start, each.end) == (test.start, test.end) for each in known):
        raise InputError("There is already a test at that time: remove it first to correct it.")
    values = vars(test) | {"turbine_id": turbine.id, "is_reference": not known, "recorded_by": actor_of(db)}
    del values["id"]
    _audit(db, turbine, "efficiency test added", test)
    return int(db.execute(insert(efficiency_tests).values(values).returning(_columns.id)).scalar_one())


def add_test(db: Connection, *, turbine: Turbine, test: NeedleTest, now: datetime) -> int:
    require_plain_line(test.note, MAX_NOTE_LENGTH, what="The note")
    if test.end > now:
        raise InputError("A test cannot lie in the future: evaluate it once it is over.")
    if not test.uploaded and not timedelta(0) < test.end - test.start <= timedelta(hours=_MAX_LENGTH_H):
        raise InputError(f"A test must end after it starts, and within {_MAX_LENGTH_H} hours.")
    evaluate_test(db, unit=get_unit(db, turbine=turbine), test=test)
    return store_test(db, turbine=turbine, test=test)


def _locked_test(db: Connection, turbine: Turbine, test_id: int) -> NeedleTest:
    lock(db, Lock.NEEDLE_TESTS, turbine.id)
    for test in list_tests(db, turbine_id=turbine.id):
        if test.id == test_id:
            return test
    raise NotFoundError(f"{turbine.config.name} has no efficiency test {test_id}.")


def choose_reference(db: Connection, *, turbine: Turbine, test_id: int) -> None:
    test = _locked_test(db, turbine, test_id)
    evaluate_test(db, unit=get_unit(db, turbine=turbine), test=test)
    own = _columns.turbine_id == turbine.id
    db.execute(update(efficiency_tests).where(own).values(is_reference=_columns.id == test_id))
    _audit(db, turbine, "efficiency reference", test)


def remove_test(db: Connection, *, turbine: Turbine, test_id: int) -> None:
    test = _locked_test(db, turbine, test_id)
    if test.is_reference and len(list_tests(db, turbine_id=turbine.id)) > 1:
        raise InputError("This test is the reference: choose another before removing it.")
    db.execute(delete(efficiency_tests).where(_columns.id == test_id))
    _audit(db, turbine, "efficiency test removed", test)
