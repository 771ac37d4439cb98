"""The questions that wait for a person, and their answers."""

from pydantic import Field

from app.access.guard import operating_router
from app.api.models import ListOf
from app.dependencies import Db, InstrumentBySlug, Now
from plant.alarms.decisions import Decision, list_decisions, settle_column, settle_doubt
from plant.config.base import Config

router = operating_router(prefix="/api/v1/decisions", tags=["alarms"])


class ColumnChoice(Config):
    column: str | None = Field(description="One of the decision's `columns`, or null to leave such data unread")


@router.get("")
def decisions(db: Db) -> ListOf[Decision]:
    """Lists the changes of columns and the doubts about sensors that nobody has settled."""
    return ListOf(items=list_decisions(db))


@router.post("/{slug}/column", status_code=204)
def choose_column(db: Db, instrument: InstrumentBySlug, now: Now, choice: ColumnChoice) -> None:
    """The rows that were held back are then read."""
    settle_column(db, instrument=instrument, name=choice.column, now=now)


@router.post("/{slug}/sensor", status_code=204)
def vouch(db: Db, instrument: InstrumentBySlug, now: Now) -> None:
    """Says that the doubted readings are right. They can then end a limit alarm."""
    settle_doubt(db, instrument=instrument, now=now)
