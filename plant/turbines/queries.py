from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Connection, Text, any_, bindparam, func, insert, select

from plant.alarms.points import Owner
from plant.errors import NotFoundError
from plant.instruments.tables import instruments
from plant.samples.tables import samples
from plant.turbines.config import TurbineConfig
from plant.turbines.tables import efficiency_spans, turbine_periods, turbine_spans, turbines

USUAL_LAG = timedelta(hours=1)  # the newest periods are always being computed
_USING = select(turbines.c.id).where(any_(turbines.c.inputs) == bindparam("slug", type_=Text))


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
        Turbine(row.id, TurbineConfig.model_validate(row.config).with_life_shares(row.life_shares or {}))
        for row in db.execute(select(turbines).order_by(turbines.c.id))
    ]


def find_turbine(db: Connection, *, slug: str) -> Turbine | None:
    return next((turbine for turbine in list_turbines(db) if turbine.slug == slug), None)


def get_turbine(db: Connection, *, slug: str) -> Turbine:
    if (turbine := find_turbine(db, slug=slug)) is None:
        raise NotFoundError(f"There is no turbine {slug!r}.")
    return turbine


def turbine_ids_using(db: Connection, *, slug: str) -> list[int]:
    return list(db.scalars(_USING, {"slug": slug}))


def queue_periods(db: Connection, *, turbine_id: int, start: datetime, end: datetime) -> None:
    for spans in (turbine_spans, efficiency_spans):
        db.execute(insert(spans).values(turbine_id=turbine_id, start=start, end=end))


def is_catching_up(db: Connection, *, turbine_id: int, before: datetime) -> bool:
    """Return whether the turbine's totals up to that time may still change."""
    return bool(
        db.scalar(select(func.count()).where(turbine_spans.c.turbine_id == turbine_id, turbine_spans.c.start < before))
    )


def recompute_periods(db: Connection, *, turbine: Turbine) -> None:
    """Queue all the time that the turbine's inputs cover, and all that has been computed before."""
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
