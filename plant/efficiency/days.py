"""Computing the stored days. Each day depends only on its own readings and on the basis, so order does not matter."""

import hashlib
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from sqlalchemy import Connection, delete, insert, select

from plant.efficiency.duty import Unit, duty_of, get_unit, read_columns
from plant.efficiency.needle_tests import reference_sweep
from plant.efficiency.tables import efficiency_bases, efficiency_days
from plant.errors import InputError
from plant.instruments.queries import get_instrument
from plant.site.calendar import midnight
from plant.site.queries import get_site
from plant.turbines.queries import Turbine
from science.efficiency import Curve
from science.efficiency_monitoring import evaluate_day

DAY = timedelta(days=1)
_SETTINGS_THAT_COUNT = {
    "head_m",
    "rated_power_mw",
    "instrument",
    "discharge_signal",
    "discharge_factor",
    "power_signal",
    "efficiency",
}


@dataclass(frozen=True)
class Basis:
    """All that a day's result depends on, apart from readings."""

    unit: Unit
    zone: ZoneInfo
    reference: Curve
    needle_curves: dict[int, Curve]
    digest: str


def read_basis(db: Connection, *, turbine: Turbine) -> Basis:
    """Raises InputError, saying why, if the turbine cannot be monitored."""
    unit, zone = get_unit(db, turbine=turbine), get_site(db).zone
    sweep, sharing = reference_sweep(db, unit=unit), unit.neighbours if unit.splits_flow else []
    found = {turbine.id: sweep.needle_curve}
    for other in sharing:
        with suppress(InputError):  # then the flow is unknown while that unit runs, and the days say so
            found[other.id] = reference_sweep(db, unit=get_unit(db, turbine=other)).needle_curve
    curves = {key: curve for key, curve in found.items() if curve}
    configs = [each.config for each in (turbine, *sharing)]
    inputs = [get_instrument(db, slug=each.slug).config for config in configs for each in config.inputs]
    constants = [each.constant for each in inputs if each.constant is not None]
    settings = [config.model_dump(include=_SETTINGS_THAT_COUNT) for config in configs]
    described = repr((settings, constants, unit.grains_kg_m3, zone.key, sweep.efficiency_curve, curves))
    return Basis(unit, zone, sweep.efficiency_curve, curves, hashlib.sha256(described.encode()).hexdigest())


def stored_digest(db: Connection, *, turbine_id: int) -> str | None:
    digest: str | None = db.scalar(select(efficiency_bases.c.digest).where(efficiency_bases.c.turbine_id == turbine_id))
    return digest


def replace_days(db: Connection, *, basis: Basis, first: date, last: date) -> None:
    unit, config = basis.unit, basis.unit.turbine.config
    days = [first + number * DAY for number in range((last - first).days + 2)]
    edges = [midnight(day, basis.zone) for day in days]
    seconds, columns = read_columns(db, unit=unit, start=edges[0], end=edges[-1], needle_curves=basis.needle_curves)
    duty, cuts = duty_of(unit, columns), np.searchsorted(seconds, [edge.timestamp() for edge in edges])
    rows = []
    for day, start, end in zip(days, cuts, cuts[1:], strict=False):
        if start < end:
            result = evaluate_day(
                seconds[start:end],
                duty[start:end],
                basis.reference,
                reference_head_m=config.head_m,
                rated_power_mw=config.rated_power_mw,
            )
            rows.append({"turbine_id": unit.turbine.id, "day": day, **asdict(result)})
    own = efficiency_days.c.turbine_id == unit.turbine.id
    db.execute(delete(efficiency_days).where(own, efficiency_days.c.day.between(first, last)))
    if rows:
        db.execute(insert(efficiency_days), rows)
