"""What has passed a unit or a runner between any two times."""

import math
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from plant.turbines.config import TurbineConfig
from plant.turbines.operation import PARTICLE_LOAD_NEEDS
from plant.turbines.periods import HOUR_S, PERIOD_S, first_period, read_whole_history
from plant.turbines.queries import Turbine
from plant.wear.maintenance import read_runners
from plant.wear.models import models_of
from plant.wear.models.base import Dose
from plant.wear.runners import Stint
from science.arrays import Floats

LOAD_T = Dose(("total_t",), lambda _, sums: sums["total_t"], measured_column="covered_s")
PARTICLE_LOAD = Dose(("particle_load_h_g_l",), lambda _, sums: sums["particle_load_h_g_l"], PARTICLE_LOAD_NEEDS)
_STOPPED_S = Dose(("running_s",), lambda _, sums: sums["known_s"] - sums["running_s"], measured_column="known_s")


@dataclass(frozen=True)
class Totals:
    """Each dose over a span of time, and the seconds for which that dose was measured."""

    span_s: float = 0.0
    sums: dict[Dose, Floats] = field(default_factory=dict)  # the amount, then the seconds

    def __add__(self, other: "Totals") -> "Totals":
        both = {dose: self.sums[dose] + other.sums[dose] for dose in self.sums.keys() & other.sums.keys()}
        return Totals(self.span_s + other.span_s, self.sums | other.sums | both)

    def measured(self, dose: Dose) -> float:
        return max(float(self.sums[dose][0]), 0.0) if dose in self.sums else 0.0

    def measured_s(self, dose: Dose) -> float:
        return max(float(self.sums[dose][1]), 0.0) if dose in self.sums else 0.0

    def coverage(self, dose: Dose) -> float:
        """The measured share of the time in which the unit ran, or may have run. It is 1 if the unit never ran."""
        return _coverage(self.measured_s(dose), self.span_s - self.measured(_STOPPED_S))

    def unmeasured_s(self, dose: Dose) -> float:
        return (1 - self.coverage(dose)) * (self.span_s - self.measured(_STOPPED_S))


def _coverage(measured_s: float, due_s: float) -> float:
    # A unit's newest period is never stored yet, so one missing period is no gap.
    return 1.0 if due_s <= PERIOD_S else min(measured_s / due_s, 1.0)


def _period_sums(config: TurbineConfig, dose: Dose, columns: dict[str, Floats]) -> Floats:
    measured_s = columns[dose.measured_column]
    amount = np.full(len(measured_s), np.nan) if config.missing(*dose.needs) else dose.compute(config, columns)
    return np.nan_to_num(np.column_stack([amount, measured_s * np.isfinite(amount)]))


class RunningTotals:
    """A unit's doses, which rise evenly within a period. The periods around `marks` are at most an hour long."""

    def __init__(self, db: Connection, turbine: Turbine, until: datetime, marks: list[datetime]) -> None:
        if first := first_period(db, turbine_id=turbine.id):
            marks = [first, *marks]
        self._doses = list({LOAD_T, PARTICLE_LOAD, _STOPPED_S, *(model.dose for model in models_of(turbine.config))})
        names = sorted({name for dose in self._doses for name in (*dose.columns, dose.measured_column)})
        self._starts_s, self._ends_s, columns = read_whole_history(
            db, turbine_id=turbine.id, columns=names, until=until, by_the_hour_at=marks
        )
        self._sums = np.stack([_period_sums(turbine.config, dose, columns) for dose in self._doses], axis=1)
        self._totals = np.cumsum(self._sums, axis=0)
        self.first_s = float(self._starts_s[0]) if len(self._starts_s) else None

    def _total_at(self, at_s: float) -> Floats:
        i = int(np.searchsorted(self._starts_s, at_s)) - 1
        if i < 0:
            return np.zeros(self._sums.shape[1:])
        to_come = max(self._ends_s[i] - at_s, 0) / (self._ends_s[i] - self._starts_s[i])
        return np.asarray(self._totals[i] - to_come * self._sums[i])

    def day_by_day(self, dose: Dose, edges_s: Floats) -> tuple[Floats, Floats]:
        """The amount and the coverage between each two edges: the same as `between` gives, but all at once."""
        knots_s = np.column_stack([self._starts_s, self._ends_s]).ravel()

        def sums(of: Dose, which: int) -> Floats:
            after, own = (each[:, self._doses.index(of), which] for each in (self._totals, self._sums))
            return np.maximum(np.diff(np.interp(edges_s, knots_s, np.column_stack([after - own, after]).ravel())), 0)

        due_s = np.diff(edges_s) - sums(_STOPPED_S, 0)
        return sums(dose, 0), np.array(list(map(_coverage, sums(dose, 1).tolist(), due_s.tolist())))

    def between(self, start_s: float, end_s: float) -> Totals:
        """A start of minus infinity means the start of the record."""
        if start_s == -math.inf:
            start_s = end_s - HOUR_S if self.first_s is None else self.first_s
        sums = dict(zip(self._doses, self._total_at(end_s) - self._total_at(start_s), strict=True))
        return Totals(end_s - start_s, sums) if end_s > start_s else Totals()


@dataclass(frozen=True)
class Counters:
    """What has passed one runner up to one time."""

    since_s: float  # its last re-coating, or else its first day; minus infinity if that is not on record
    lifetime: Totals
    since_recoating: Totals


class WearData:
    """The plant's runners, and each unit's running totals up to a time. Each is read from the database once."""

    def __init__(self, db: Connection, *, until: datetime) -> None:
        self.db, self.until, self.runners = db, until, read_runners(db)
        self._by_turbine: dict[int, RunningTotals] = {}

    def totals_of(self, turbine: Turbine) -> RunningTotals:
        if turbine.id not in self._by_turbine:
            marks = [entry.time for entry in self.runners.log]
            self._by_turbine[turbine.id] = RunningTotals(self.db, turbine, self.until, marks)
        return self._by_turbine[turbine.id]

    def totals_over(self, stints: list[Stint], start_s: float, end_s: float) -> Totals:
        spans = ((each.turbine, max(start_s, each.start_s), min(end_s, each.end_s)) for each in stints)
        return sum((self.totals_of(turbine).between(a, b) for turbine, a, b in spans if b > a), Totals())

    def counters(self, runner: str, at_s: float) -> Counters:
        stints = self.runners.stints_of(runner)
        recoatings_s = (each.time.timestamp() for each in self.runners.work_on(runner) if each.kind == "recoating")
        since_s = max([stints[0].start_s if stints else -math.inf, *(each for each in recoatings_s if each <= at_s)])
        return Counters(since_s, self.totals_over(stints, -math.inf, at_s), self.totals_over(stints, since_s, at_s))
