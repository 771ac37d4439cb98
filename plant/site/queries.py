from sqlalchemy import Connection, select
from sqlalchemy.dialects.postgresql import insert

from plant.audit.queries import record_changes
from plant.site.config import SiteConfig
from plant.site.tables import site

_CONFIG = select(site.c.config)


def get_site(db: Connection) -> SiteConfig:
    return SiteConfig.model_validate(db.scalar(_CONFIG) or {})


def save_site(db: Connection, *, config: SiteConfig) -> None:
    values = {"config": config.model_dump(mode="json")}
    record_changes(db, subject="plant", before=get_site(db).model_dump(mode="json"), after=values["config"])
    db.execute(insert(site).values(values).on_conflict_do_update(index_elements=[site.c.only_row], set_=values))
