from dataclasses import dataclass

from sqlalchemy import Connection, delete, select
from sqlalchemy.dialects.postgresql import insert

from plant.alarms.points import Owner
from plant.alarms.transitions import forget_owner
from plant.audit.queries import record, record_changes
from plant.desanders.config import DesanderConfig
from plant.desanders.tables import desanders
from plant.errors import NotFoundError
from plant.instruments.queries import check_inputs
from plant.work.locks import Lock, lock


@dataclass(frozen=True)
class Desander:
    id: int
    config: DesanderConfig

    @property
    def slug(self) -> str:
        return self.config.slug

    @property
    def owner(self) -> Owner:
        return Owner(f"desander-{self.id}", self.config.name, f"/desanders/{self.slug}")


def list_desanders(db: Connection) -> list[Desander]:
    rows = db.execute(select(desanders).order_by(desanders.c.id))
    return [Desander(row.id, DesanderConfig.model_validate(row.config)) for row in rows]


def find_desander(db: Connection, *, slug: str) -> Desander | None:
    return next((each for each in list_desanders(db) if each.slug == slug), None)


def get_desander(db: Connection, *, slug: str) -> Desander:
    if (desander := find_desander(db, slug=slug)) is None:
        raise NotFoundError(f"There is no desander {slug!r}.")
    return desander


def desanders_using(db: Connection, *, slug: str) -> list[Desander]:
    return [each for each in list_desanders(db) if any(named.slug == slug for named in each.config.inputs)]


def save_desander(db: Connection, *, config: DesanderConfig) -> Desander:
    check_inputs(db, inputs=config.inputs)
    before, subject, stored = (
        find_desander(db, slug=config.slug),
        f"desander {config.slug}",
        config.model_dump(mode="json"),
    )
    row = insert(desanders).values(slug=config.slug, config=stored)
    db.execute(row.on_conflict_do_update(index_elements=["slug"], set_={"config": stored}))
    if before:
        record_changes(db, subject=subject, before=before.config.model_dump(mode="json"), after=stored)
    else:
        record(db, subject=subject, setting="added", after=config.model_dump(mode="json", exclude_defaults=True))
    return get_desander(db, slug=config.slug)


def delete_desander(db: Connection, *, desander: Desander) -> None:
    lock(db, Lock.DESANDERS, 0)
    forget_owner(db, owner=desander.owner)
    db.execute(delete(desanders).where(desanders.c.id == desander.id))
    record(db, subject=f"desander {desander.slug}", setting="removed", before=desander.config.name)
