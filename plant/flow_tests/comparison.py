"""Flow tests against the turbine's discharge signal, and the correction that follows."""

from collections.abc import Collection
from dataclasses import dataclass
from statistics import fmean

import numpy as np
from sqlalchemy import Connection

from plant.audit.queries import record
from plant.errors import InputError
from plant.flow_tests.queries import FlowTest, get_flow_test
from plant.instruments.queries import get_instrument
from plant.samples.batches import to_datetime64
from plant.samples.held import signal_at
from plant.setup.turbines import change_turbine
from plant.turbines.queries import Turbine

_STEADY_PERCENT = 1.0
_MIN_COVERAGE = 0.9


@dataclass(frozen=True)
class Comparison:
    signal_m3_s: float | None = None  # uncorrected, while the dye passed
    signal_scatter_percent: float | None = None
    ratio: float | None = None  # the test's discharge divided by the signal's
    refusal: str | None = None  # why the ratio cannot be adopted


def compare(db: Connection, *, turbine: Turbine, test: FlowTest) -> Comparison:
    if not (slug := turbine.config.own_discharge_signal):
        return Comparison(refusal="The turbine has no discharge signal.")
    found = test.evaluation
    offsets = (np.linspace(*found.passage_s, 1000) * 1e6).astype("timedelta64[us]")
    values = signal_at(db, signal=get_instrument(db, slug=slug), times=to_datetime64(test.started_at) + offsets)
    if np.isfinite(values).mean() < _MIN_COVERAGE:
        return Comparison(refusal="The discharge signal was absent while the dye passed.")
    if (mean := float(np.nanmean(values))) <= 0:
        return Comparison(mean, refusal="The discharge signal showed no flow while the dye passed.")
    scatter, refusal = 100 * float(np.nanstd(values)) / mean, None
    if scatter > _STEADY_PERCENT:
        refusal = f"The discharge signal was unsteady: it scattered by {scatter:.1f} %, and 1 % is allowed."
    elif found.integral_m3_s is None and not found.is_plateau_steady:
        refusal = "The test is based on a plateau that failed its check."
    return Comparison(mean, scatter, found.discharge_m3_s / mean, refusal)


def adopt_factor(db: Connection, *, turbine: Turbine, test_ids: Collection[int]) -> float:
    """Set the discharge correction to the mean ratio of the chosen tests."""
    if not test_ids:
        raise InputError("Choose at least one test.")
    ratios, test_ids = [], sorted(set(test_ids))
    for test_id in test_ids:
        found = compare(db, turbine=turbine, test=get_flow_test(db, turbine=turbine, test_id=test_id))
        if found.refusal or found.ratio is None:
            raise InputError(f"Test {test_id} cannot be adopted. {found.refusal}")
        if not 0.5 <= found.ratio <= 2:
            raise InputError(f"Test {test_id} is {found.ratio:.3g} times the signal; check its figures and the unit.")
        ratios.append(found.ratio)
    factor = round(fmean(ratios), 4)
    change_turbine(db, slug=turbine.slug, changes={"discharge_factor": factor})
    record(db, subject=f"turbine {turbine.slug}", setting="flow tests adopted", after=", ".join(map(str, test_ids)))
    return factor
