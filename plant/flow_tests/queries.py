from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime

import numpy as np
from pydantic import TypeAdapter
from sqlalchemy import Connection, delete, insert, select, update

from plant.audit.queries import actor_of, record
from plant.errors import InputError, NotFoundError
from plant.flow_tests.tables import flow_tests
from plant.plain_text import is_plain_line
from plant.turbines.queries import Turbine
from science.dye import Evaluation, Injection, Trace, Windows, evaluate
from science.dye_trace import TraceError

_MAX_NOTE_LENGTH = 200
_TRACE_COLUMNS = ("seconds", "readings", "temperatures_c")


@dataclass(frozen=True)
class FlowTest:
    id: int
    started_at: datetime
    note: str
    recorded_by: str
    injection: Injection
    evaluation: Evaluation
    file_warnings: list[str]


_FLOW_TEST = TypeAdapter(FlowTest)


def _evaluate(trace: Trace, injection: Injection, chosen: Windows | None = None) -> Evaluation:
    try:
        return evaluate(trace, injection, chosen)
    except TraceError as error:
        raise InputError(f"There is no result: {error}.") from None


def _audit(db: Connection, turbine: Turbine, test_id: int, before: Evaluation | None, after: Evaluation | None) -> None:
    old, new = (each and f"{each.discharge_m3_s:.5g} m³/s" for each in (before, after))
    record(db, subject=f"turbine {turbine.slug}", setting=f"flow test {test_id}", before=old, after=new)


def list_flow_tests(db: Connection, *, turbine: Turbine) -> list[FlowTest]:
    """The newest test comes first."""
    query = select(*(column for column in flow_tests.c if column.name not in _TRACE_COLUMNS))
    query = query.where(flow_tests.c.turbine_id == turbine.id).order_by(flow_tests.c.started_at.desc(), flow_tests.c.id)
    return [_FLOW_TEST.validate_python(dict(row)) for row in db.execute(query).mappings()]


def get_flow_test(db: Connection, *, turbine: Turbine, test_id: int) -> FlowTest:
    for test in list_flow_tests(db, turbine=turbine):
        if test.id == test_id:
            return test
    raise NotFoundError(f"{turbine.config.name} has no flow test {test_id}.")


def get_trace(db: Connection, *, test: FlowTest) -> Trace:
    query = select(*(flow_tests.c[name] for name in _TRACE_COLUMNS)).where(flow_tests.c.id == test.id)
    seconds, readings, temperatures_c = db.execute(query).one()
    return Trace(np.array(seconds), np.array(readings), None if temperatures_c is None else np.array(temperatures_c))


def record_flow_test(
    db: Connection,
    *,
    turbine: Turbine,
    trace: Trace,
    injection: Injection,
    started_at: datetime,
    now: datetime,
    note: str = "",
    file_warnings: Sequence[str] = (),
) -> FlowTest:
    if not is_plain_line(note, _MAX_NOTE_LENGTH):
        raise InputError(f"The note must be one line of at most {_MAX_NOTE_LENGTH} characters.")
    if started_at > now or started_at.year < 1990:
        raise InputError("The trace starts in the future or before 1990; give the true time of its first row.")
    if trace.seconds[-1] > 7 * 86_400:
        raise InputError("The trace spans more than a week; check its times.")
    evaluation = _evaluate(trace, injection)
    values = {name: array.tolist() for name, array in asdict(trace).items() if array is not None}
    values |= {"injection": asdict(injection), "evaluation": asdict(evaluation), "file_warnings": list(file_warnings)}
    values |= {"turbine_id": turbine.id, "started_at": started_at, "note": note, "recorded_by": actor_of(db)}
    test_id = db.execute(insert(flow_tests).values(values).returning(flow_tests.c.id)).scalar_one()
    _audit(db, turbine, test_id, None, evaluation)
    return get_flow_test(db, turbine=turbine, test_id=test_id)


def try_windows(db: Connection, *, test: FlowTest, chosen: Windows) -> FlowTest:
    return replace(test, evaluation=_evaluate(get_trace(db, test=test), test.injection, chosen))


def save_windows(db: Connection, *, turbine: Turbine, test: FlowTest, chosen: Windows) -> FlowTest:
    changed = try_windows(db, test=test, chosen=chosen)
    db.execute(update(flow_tests).where(flow_tests.c.id == test.id).values(evaluation=asdict(changed.evaluation)))
    _audit(db, turbine, test.id, test.evaluation, changed.evaluation)
    return changed


def remove_flow_test(db: Connection, *, turbine: Turbine, test: FlowTest) -> None:
    db.execute(delete(flow_tests).where(flow_tests.c.id == test.id))
    _audit(db, turbine, test.id, test.evaluation, None)
