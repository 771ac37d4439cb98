"""Users, API tokens, displays and the audit log."""

from datetime import date
from typing import Literal

from fastapi import Request
from pydantic import BaseModel, Field

from app.access.guard import admin_router
from app.access.links import display_link, welcome_link
from app.api.models import ListOf, PageOf
from app.dependencies import Db, Now
from app.inputs.parameters import Before, PageSize, RowId, Search
from app.paging import page_of
from plant.accounts.granting import (
    add_display_key,
    add_key,
    change_grant,
    invite_user,
    password_link_secret,
    sign_out_everywhere,
)
from plant.accounts.overview import AccountSummary, summarise_accounts
from plant.accounts.queries import get_account, remove_account
from plant.accounts.roles import PersonalRole
from plant.audit.queries import Entry, list_entries

router = admin_router(prefix="/api/v1", tags=["accounts"])


class Grant(BaseModel):
    role: PersonalRole
    instruments: list[str] = Field(
        default_factory=list, description="The slugs of the instruments whose health a vendor sees"
    )
    last_day: date | None = Field(None, description="Access ends after this day")


class NewAccount(Grant):
    name: str


class NewDisplay(BaseModel):
    name: str
    may_acknowledge: bool = False


class Secret(BaseModel):
    secret: str = Field(description="A token or a link. It is shown only this once")


@router.get("/accounts")
def accounts(db: Db, now: Now, kind: Literal["user", "token", "display"] = "user") -> ListOf[AccountSummary]:
    return ListOf(items=summarise_accounts(db, kind=kind, now=now))


@router.post("/users", status_code=201)
def add_user(request: Request, db: Db, now: Now, new: NewAccount) -> Secret:
    """Answers with a one-time link on which the user chooses a password."""
    secret = invite_user(db, name=new.name, role=new.role, slugs=new.instruments, last_day=new.last_day, now=now)
    return Secret(secret=welcome_link(request, secret))


@router.post("/tokens", status_code=201)
def add_token(db: Db, now: Now, new: NewAccount) -> Secret:
    token = add_key(
        db, kind="token", name=new.name, role=new.role, slugs=new.instruments, last_day=new.last_day, now=now
    )
    return Secret(secret=token)


@router.post("/displays", status_code=201)
def add_display(request: Request, db: Db, now: Now, new: NewDisplay) -> Secret:
    """Answers with the link for a wall display, which never times out."""
    secret = add_display_key(db, name=new.name, may_acknowledge=new.may_acknowledge, now=now)
    return Secret(secret=display_link(request, secret))


@router.put("/accounts/{account_id}", status_code=204)
def change(db: Db, account_id: RowId, grant: Grant) -> None:
    account = get_account(db, account_id=account_id)
    change_grant(db, account=account, role=grant.role, slugs=grant.instruments, last_day=grant.last_day)


@router.delete("/accounts/{account_id}", status_code=204)
def remove(db: Db, account_id: RowId) -> None:
    """Removes a user, or revokes a token or a display."""
    remove_account(db, account=get_account(db, account_id=account_id))


@router.post("/accounts/{account_id}/password-link")
def password_link(request: Request, db: Db, now: Now, account_id: RowId) -> Secret:
    account = get_account(db, account_id=account_id)
    return Secret(secret=welcome_link(request, password_link_secret(db, account=account, now=now)))


@router.delete("/accounts/{account_id}/sessions", status_code=204)
def end_sessions(db: Db, account_id: RowId) -> None:
    sign_out_everywhere(db, account=get_account(db, account_id=account_id))


@router.get("/audit")
def audit(request: Request, db: Db, search: Search = "", before: Before = None, limit: PageSize = 100) -> PageOf[Entry]:
    """Who changed which setting, newest first."""
    found = list_entries(db, search=search, before_id=before, limit=limit + 1)
    return PageOf[Entry].model_validate(page_of(request, found, limit), from_attributes=True)
