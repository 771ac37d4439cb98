"""Desanders: what they trap, their flushings, and their set-up."""

from typing import Annotated

from fastapi import Query
from pydantic import BaseModel, Field

from app.access.guard import admin_router, operating_router
from app.api.models import ListOf
from app.dependencies import Db, DesanderBySlug, Now
from app.inputs.parameters import RowId
from app.times import TimeParameter
from plant.desanders import flushings, queries
from plant.desanders.balance import Balance, read_balance
from plant.desanders.config import DesanderConfig
from plant.desanders.state import DesanderState, check_flushing, read_state
from plant.errors import InputError

router = operating_router(prefix="/api/v1/desanders", tags=["desanders"])
setup_router = admin_router(prefix="/api/v1/setup/desanders", tags=["set-up"])


class NewFlushing(BaseModel):
    time: TimeParameter | None = Field(None, description="When it ended; by default now")
    note: str = ""


@router.get("")
def all_desanders(db: Db, now: Now) -> ListOf[DesanderState]:
    return ListOf(items=[read_state(db, desander=each, now=now) for each in queries.list_desanders(db)])


@router.get("/{slug}")
def desander_state(db: Db, desander: DesanderBySlug, now: Now) -> DesanderState:
    """Gives the deposit and the trap efficiency since the last flushing. Check `is_supported` before you use them."""
    return read_state(db, desander=desander, now=now)


@router.get("/{slug}/balance")
def desander_balance(
    db: Db,
    desander: DesanderBySlug,
    start: Annotated[TimeParameter, Query(alias="from")],
    end: Annotated[TimeParameter, Query(alias="to")],
) -> Balance:
    if start > end:
        raise InputError("The end of the period must not lie before its start.")
    return read_balance(db, config=desander.config, start=start, end=end)


@router.get("/{slug}/flushings")
def list_flushings(db: Db, desander: DesanderBySlug) -> ListOf[flushings.Flushing]:
    return ListOf(items=flushings.list_flushings(db, desander=desander))


@router.post("/{slug}/flushings", status_code=201)
def record_flushing(db: Db, desander: DesanderBySlug, now: Now, new: NewFlushing) -> flushings.Flushing:
    flushing = flushings.record_flushing(db, desander=desander, time=new.time or now, note=new.note, now=now)
    check_flushing(db, slug=desander.slug, now=now)
    return flushing


@router.delete("/{slug}/flushings/{flushing_id}", status_code=204)
def remove_flushing(db: Db, desander: DesanderBySlug, flushing_id: RowId) -> None:
    flushings.remove_flushing(db, desander=desander, flushing_id=flushing_id)


@setup_router.get("")
def list_desander_configs(db: Db) -> ListOf[DesanderConfig]:
    return ListOf(items=[each.config for each in queries.list_desanders(db)])


@setup_router.put("/{slug}")
def put_desander_config(db: Db, slug: str, config: DesanderConfig) -> DesanderConfig:
    """Adds the desander, or replaces all its settings."""
    if config.slug != slug:
        raise InputError(f"slug: the address says {slug!r} and the body {config.slug!r}.")
    return queries.save_desander(db, config=config).config


@setup_router.delete("/{slug}", status_code=204)
def remove_desander(db: Db, desander: DesanderBySlug) -> None:
    """Removes the desander with its alarms and flushings, permanently. The readings stay."""
    queries.delete_desander(db, desander=desander)
