from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, select

from plant.alarms.tables import alarms
from plant.instruments.tables import instruments
from science.vocabulary import Band


@dataclass(frozen=True)
class Alarm:
    id: int
    instrument_id: int
    instrument_slug: str
    instrument_name: str
    kind: str
    band: Band | None
    raised_at: datetime
    cleared_at: datetime | None
    acknowledged_at: datetime | None
    limit_mg_l: float | None
    peak_mg_l: float | None

    @property
    def active(self) -> bool:
        return self.cleared_at is None


def list_alarms(
    db: Connection, *, active: bool | None = None, before_id: int | None = None, limit: int = 500
) -> list[Alarm]:
    """Newest first."""
    names = instruments.c.slug.label("instrument_slug"), instruments.c.config["name"].astext.label("instrument_name")
    query = select(alarms, *names).join(instruments).order_by(alarms.c.id.desc()).limit(limit)
    if active is not None:
        query = query.where(alarms.c.cleared_at.is_(None) == active)
    if before_id is not None:
        query = query.where(alarms.c.id < before_id)
    return [Alarm(**row) for row in db.execute(query).mappings()]
