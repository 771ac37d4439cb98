"""What has passed a turbine today, this month and this year."""

from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import Connection

from plant.site.queries import get_site
from plant.turbines.assumptions import disbelieved_time
from plant.turbines.operation import ABRASION_NEEDS, PARTICLE_LOAD_NEEDS
from plant.turbines.periods import Totals, read_totals
from plant.turbines.queries import USUAL_LAG, Turbine, is_catching_up
from science.loads import LOAD_UNCERTAINTY, PARTICLE_LOAD_UNCERTAINTY

_OF_MASS = ("t", LOAD_UNCERTAINTY, ())
_OF_PARTICLES = ("h·g/L", PARTICLE_LOAD_UNCERTAINTY, PARTICLE_LOAD_NEEDS)
# Each sum has its title, its unit, its uncertainty, and the settings that it needs.
_LOADS: dict[str, tuple[str, str, float | None, tuple[str, ...]]] = {
    "running_s": ("Operating hours", "s", None, ()),
    "total_t": ("Sediment load", *_OF_MASS),
    "fine_t": ("Fine", *_OF_MASS),
    "medium_t": ("Medium", *_OF_MASS),
    "coarse_t": ("Coarse", *_OF_MASS),
    "particle_load_h_g_l": ("Particle load, IEC from d50", *_OF_PARTICLES),
    "iec_fraction_load_h_g_l": ("By fraction, IEC weights", *_OF_PARTICLES),
    "sulzer_load_h_g_l": ("By fraction, Sulzer weights", *_OF_PARTICLES),
    "winkler_load_h_g_l": ("By fraction, Winkler weights", *_OF_PARTICLES),
    "abrasion_um": ("Abrasion of bare steel, Sulzer", "µm", PARTICLE_LOAD_UNCERTAINTY, ABRASION_NEEDS),
}


@dataclass(frozen=True)
class CoveredSum:
    value: float | None
    coverage: float | None  # None if the unit was stopped


@dataclass(frozen=True)
class LoadToDate:
    name: str
    title: str
    unit: str
    uncertainty: float | None
    missing: list[str]  # the settings that the load still needs
    today: CoveredSum
    month: CoveredSum
    year: CoveredSum


@dataclass(frozen=True)
class LoadsToDate:
    is_catching_up: bool
    items: list[LoadToDate]
    remarks: list[str]  # on this year


def _covered_sum(totals: Totals, name: str, *, is_set_up: bool) -> CoveredSum:
    if name == "running_s":
        coverage: float | None = min((totals["known_s"] or 0) / max(totals.span_s, 1), 1)
    else:
        coverage = totals.coverage("covered_s" if name == "total_t" else "sized_s") if is_set_up else 0
    # A stopped unit adds a true zero, which must not pass for the sum of hours that were never measured.
    return CoveredSum(None if coverage == 0 else totals[name], coverage)


def read_loads(db: Connection, *, turbine: Turbine, now: datetime) -> LoadsToDate:
    """The day, the month and the year begin by the plant's clock."""
    midnight = now.astimezone(get_site(db).zone).replace(hour=0, minute=0, second=0, microsecond=0, fold=0)
    starts = (midnight, midnight.replace(day=1), midnight.replace(month=1, day=1))
    totals = [read_totals(db, turbine_id=turbine.id, start=start.astimezone(UTC), end=now) for start in starts]
    items = []
    for name, (title, unit, uncertainty, needs) in _LOADS.items():
        missing = turbine.config.missing(*needs)
        sums = (_covered_sum(each, name, is_set_up=not missing) for each in totals)
        items.append(LoadToDate(name, title, unit, uncertainty, missing, *sums))
    # Live readings always leave the last minutes to be summed, and that is no backlog.
    return LoadsToDate(
        is_catching_up(db, turbine_id=turbine.id, before=now - USUAL_LAG), items, disbelieved_time(totals[-1])
    )
