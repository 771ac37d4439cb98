"""How far the wear of one place has come. It continues from what was last seen there."""

import math
from dataclasses import dataclass
from datetime import datetime

from plant.turbines.queries import Turbine
from plant.wear.counters import Totals, WearData
from plant.wear.models.base import COATING, WearModel
from plant.wear.models.coated_pelton import GROUND_PLACE
from plant.wear.runners import Maintenance, Stint
from science.wear import Law

_COATING_MM = 0.3  # the thinnest usual coating: Felix (2017), section 2.3


@dataclass(frozen=True)
class Inspected:
    time: datetime
    depth_mm: float


@dataclass(frozen=True)
class Progress:
    new_s: float  # when the place was new or rebuilt; minus infinity if that is not on record
    since_new: Totals
    ground_off: float  # the dose from then to the last grinding
    inspected: Inspected | None  # the last inspection, unless the place has been worked on since
    counted: Totals  # from that inspection, or else from new
    dose_before: float  # up to the inspection or the grinding from which the depth grows
    dose_since: float
    is_bare: bool  # an inspection has found that the coating is gone

    def _law_from_here(self, law: Law, by: float) -> Law:
        return Law(law.slope, 0.0 if self.is_bare else max(law.threshold - by * self.dose_before, 0.0))

    def depth_mm(self, law: Law, by: float = 1.0) -> float:
        """`by` is the factor by which the measured doses may be wrong."""
        seen_mm = self.inspected.depth_mm if self.inspected else 0.0
        return seen_mm + float(self._law_from_here(law, by).depth_mm(by * self.dose_since))

    def dose_left(self, law: Law, tolerable_mm: float, by: float = 1.0) -> float:
        left_mm = tolerable_mm - (self.inspected.depth_mm if self.inspected else 0.0)
        return self._law_from_here(law, by).dose_left(left_mm, by * self.dose_since) if left_mm > 0 else 0.0


def _last_s(entries: list[Maintenance]) -> float:
    return entries[-1].time.timestamp() if entries else -math.inf


def read_progress(
    data: WearData, model: WearModel, turbine: Turbine, runner: str | None, at_s: float, *, as_found: bool = False
) -> Progress | None:
    """`as_found` leaves out what was recorded at `at_s`. Returns None for a place on a runner, if there is none."""
    place, dose = model.place.key, model.dose
    if not model.place.is_of_runner:
        stints, work = [Stint("", turbine, -math.inf, math.inf)], data.runners.work_in(turbine.id)
    elif runner and (stints := data.runners.stints_of(runner)):
        work = data.runners.work_on(runner)
    else:
        return None
    work = [each for each in work if each.time.timestamp() < at_s or (each.time.timestamp() == at_s and not as_found)]
    rebuilt = [
        each for each in work if each.kind == "recoating" or (each.kind == "part_repair" and place in each.depths_mm)
    ]
    new_s = max(_last_s(rebuilt), stints[0].start_s)
    # A runner's first inspection may be older than its first stint. It still shows how worn the runner came.
    work = [each for each in work if each.time.timestamp() > _last_s(rebuilt)]
    ground_s = _last_s([each for each in work if each.kind == "grinding" and place == GROUND_PLACE])
    found = [each for each in work if each.kind == "inspection" and place in each.depths_mm]
    inspected = Inspected(found[-1].time, found[-1].depths_mm[place]) if _last_s(found) > ground_s else None

    since_new, from_s = data.totals_over(stints, new_s, at_s), max(_last_s(found), ground_s)
    since = since_new if from_s <= new_s else data.totals_over(stints, from_s, at_s)
    return Progress(
        new_s=new_s,
        since_new=since_new,
        ground_off=data.totals_over(stints, new_s, ground_s).measured(dose),
        inspected=inspected,
        counted=since if found else since_new,
        dose_before=max(since_new.measured(dose) - since.measured(dose), 0.0),
        dose_since=since.measured(dose),
        is_bare=place != COATING and any(each.depths_mm[place] >= _COATING_MM for each in found),
    )
