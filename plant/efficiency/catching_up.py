"""Finding the days whose efficiency is out of date, and computing them in batches."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime

from sqlalchemy import Connection, delete, func, select
from sqlalchemy.dialects.postgresql import insert

from plant.database.savepoint import savepoint
from plant.efficiency.days import DAY, Basis, read_basis, replace_days, stored_digest
from plant.efficiency.duty import neighbours_of
from plant.efficiency.tables import efficiency_bases, efficiency_days, efficiency_due_days
from plant.errors import InputError
from plant.instruments.queries import get_instrument
from plant.samples.tables import samples
from plant.site.queries import get_site
from plant.turbines.queries import Turbine, list_turbines
from plant.turbines.tables import efficiency_spans
from plant.work.locks import Lock, try_lock

_MAX_SAMPLES, _MAX_DAYS = 200_000, 31  # in a batch
_due = efficiency_due_days.c


def _mark_due(db: Connection, turbine_id: int, spans: Iterable[tuple[datetime, datetime]]) -> None:
    zone, days = get_site(db).zone, set[int]()
    latest = datetime.now(UTC) + DAY  # a reading stamped later is queued again when its time comes
    for start, end in spans:
        days.update(range(start.astimezone(zone).toordinal(), min(end, latest).astimezone(zone).toordinal() + 1))
    if days:
        rows = [{"turbine_id": turbine_id, "day": date.fromordinal(day)} for day in days]
        db.execute(insert(efficiency_due_days).on_conflict_do_nothing(), rows)


def _mark_spans_due(db: Connection, turbine: Turbine) -> None:
    """Turn the turbine's queued spans into due days, for its neighbours on the penstock too."""
    own = delete(efficiency_spans).where(efficiency_spans.c.turbine_id == turbine.id)
    spans = [(start, end) for start, end in db.execute(own.returning(efficiency_spans.c.start, efficiency_spans.c.end))]
    for each in (turbine, *neighbours_of(db, turbine=turbine)):
        if stored_digest(db, turbine_id=each.id):
            _mark_due(db, each.id, spans)


def _reset_days(db: Connection, turbine_id: int, basis: Basis | None) -> None:
    """Days computed on another basis are void, so every day with a power reading becomes due."""
    for table in (efficiency_days, efficiency_due_days, efficiency_bases):
        db.execute(delete(table).where(table.c.turbine_id == turbine_id))
    if basis:
        db.execute(insert(efficiency_bases).values(turbine_id=turbine_id, digest=basis.digest))
        of_power = samples.c.instrument_id == get_instrument(db, slug=basis.unit.power_signal).id
        first, last = db.execute(select(func.min(samples.c.time), func.max(samples.c.time)).where(of_power)).one()
        _mark_due(db, turbine_id, [(first, last)] if first else [])


def _update_turbine(db: Connection, turbine: Turbine) -> bool:
    """Computes the newest batch of finished days. Returns whether more are due."""
    basis = None
    with suppress(InputError):  # the efficiency page says why the turbine cannot be monitored
        basis = read_basis(db, turbine=turbine)
    if (basis.digest if basis else None) != stored_digest(db, turbine_id=turbine.id):
        _reset_days(db, turbine.id, basis)
    if basis is None:
        return False
    own = _due.turbine_id == turbine.id
    finished = select(_due.day).where(own, _due.day < datetime.now(basis.zone).date())
    if not (days := list(db.scalars(finished.order_by(_due.day.desc())))):
        return False
    interval_s = get_instrument(db, slug=basis.unit.power_signal).learned_interval_s or 1
    reach = min(_MAX_SAMPLES * interval_s // DAY.total_seconds(), _MAX_DAYS) * DAY
    first = min(day for day in days if days[0] - day <= reach)
    replace_days(db, basis=basis, first=first, last=days[0])
    db.execute(delete(efficiency_due_days).where(own, _due.day.between(first, days[0])))
    return bool(days[-1] < first)


def update_next_days(db: Connection) -> bool:
    """Compute one batch for each turbine, newest days first. Returns whether there is more to do."""
    # One lock covers the plant, since a unit's readings count for its neighbours on a penstock too.
    if not try_lock(db, Lock.EFFICIENCY, 0):
        return False
    turbines, has_more = list_turbines(db), False
    with savepoint(db, "Finding the days whose efficiency is due"):
        for turbine in turbines:
            _mark_spans_due(db, turbine)
    for turbine in turbines:
        with savepoint(db, f"Monitoring the efficiency of {turbine.slug}"):
            has_more |= _update_turbine(db, turbine)
    return has_more
