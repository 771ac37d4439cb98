from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection, any_, delete, func, insert, select, update

from plant.alarms.points import Owner
from plant.alarms.tables import alarms, suppressions
from plant.audit.queries import record, record_changes
from plant.efficiency.tables import efficiency_spans
from plant.errors import NotFoundError
from plant.instruments.queries import check_inputs
from plant.instruments.tables import instruments
from plant.samples.tables import samples
from plant.scada.queries import assign_block
from plant.turbines.config import TurbineConfig
from plant.turbines.tables import turbine_periods, turbine_spans, turbines
from plant.work.locks import Lock, lock

USUAL_LAG = timedelta(hours=1)  # the newest periods are always being computed

# Settings that leave the stored periods as they are.
_NOT_IN_PERIODS = {
    "name",
    "efficiency",
    "stop_after_min",
    "restart_fraction",
    "upstream_instrument",
    "travel_time_min",
    "upstream_share",
    "iec_k_f",
    "iec_k_m",
    "iec_reference_size_m",
    "iec_p",
}


@dataclass(frozen=True)
class Turbine:
    id: int
    config: TurbineConfig

    @property
    def slug(self) -> str:
        return self.config.slug

    @property
    def owner(self) -> Owner:
        return Owner(f"turbine-{self.id}", self.config.name, f"/turbines/{self.slug}")


def list_turbines(db: Connection) -> list[Turbine]:
    return [
        Turbine(row.id, TurbineConfig.model_validate(row.config))
        for row in db.execute(select(turbines).order_by(turbines.c.id))
    ]


def find_turbine(db: Connection, *, slug: str) -> Turbine | None:
    return next((turbine for turbine in list_turbines(db) if turbine.slug == slug), None)


def get_turbine(db: Connection, *, slug: str) -> Turbine:
    if (turbine := find_turbine(db, slug=slug)) is None:
        raise NotFoundError(f"There is no turbine {slug!r}.")
    return turbine


def turbine_ids_using(db: Connection, *, slug: str) -> list[int]:
    return list(db.scalars(select(turbines.c.id).where(any_(turbines.c.inputs) == slug)))


def queue_periods(db: Connection, *, turbine_id: int, start: datetime, end: datetime) -> None:
    for spans in (turbine_spans, efficiency_spans):
        db.execute(insert(spans).values(turbine_id=turbine_id, start=start, end=end))


def is_catching_up(db: Connection, *, turbine_id: int, before: datetime) -> bool:
    """Whether totals up to that time may still change."""
    return bool(
        db.scalar(select(func.count()).where(turbine_spans.c.turbine_id == turbine_id, turbine_spans.c.start < before))
    )


def recompute_periods(db: Connection, *, turbine: Turbine) -> None:
    """Queue all that its inputs hold, and all that has been computed before."""
    slugs, extremes = [each.slug for each in turbine.config.inputs], (func.min, func.max)
    of_input = (
        select(end(samples.c.time)).where(samples.c.instrument_id == instruments.c.id).scalar_subquery()
        for end in extremes
    )
    rows = [
        *db.execute(select(*of_input).select_from(instruments).where(instruments.c.slug.in_(slugs))),
        *db.execute(
            select(*(end(turbine_periods.c.time) for end in extremes)).where(turbine_periods.c.turbine_id == turbine.id)
        ),
    ]
    if times := [time for row in rows for time in row if time]:
        queue_periods(db, turbine_id=turbine.id, start=min(times), end=max(times))


def save_turbine(db: Connection, *, config: TurbineConfig) -> Turbine:
    check_inputs(db, inputs=config.inputs)
    before, subject = find_turbine(db, slug=config.slug), f"turbine {config.slug}"
    values: dict[str, Any] = {"config": config.model_dump(mode="json"), "inputs": [each.slug for each in config.inputs]}
    if before is None:
        db.execute(insert(turbines).values(slug=config.slug, **values))
        assign_block(db, family="turbines", slug=config.slug)
        record(db, subject=subject, setting="added", after=config.model_dump(mode="json", exclude_defaults=True))
    else:
        db.execute(update(turbines).where(turbines.c.id == before.id).values(values))
        record_changes(db, subject=subject, before=before.config.model_dump(mode="json"), after=values["config"])
    turbine = get_turbine(db, slug=config.slug)
    if before is None or before.config.model_dump(exclude=_NOT_IN_PERIODS) != config.model_dump(
        exclude=_NOT_IN_PERIODS
    ):
        recompute_periods(db, turbine=turbine)
    return turbine


def change_turbine(db: Connection, *, slug: str, changes: dict[str, Any]) -> Turbine:
    """Change some settings and keep the rest. Raises pydantic's ValidationError."""
    locked = (
        select(turbines.c.config).where(turbines.c.id == get_turbine(db, slug=slug).id).with_for_update(key_share=True)
    )
    return save_turbine(db, config=TurbineConfig.model_validate(db.execute(locked).scalar_one() | changes))


def delete_turbine(db: Connection, *, turbine: Turbine) -> None:
    lock(db, Lock.EFFICIENCY, 0)
    lock(db, Lock.PERIODS, turbine.id)
    lock(db, Lock.ALARMS, 0)
    db.execute(delete(alarms).where(alarms.c.owner == turbine.owner.key))
    db.execute(delete(suppressions).where(func.split_part(suppressions.c.scope, ":", 1) == turbine.owner.key))
    db.execute(delete(turbines).where(turbines.c.id == turbine.id))
    record(db, subject=f"turbine {turbine.slug}", setting="removed", before=turbine.config.name)
