"""Users, API tokens, displays and the audit log."""

from datetime import date, datetime
from typing import Literal

from fastapi import Request
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.access.guard import allow, guarded_router
from app.api.paging import Before, Limit, RowId, Search, next_url
from app.dependencies import Db, Now
from app.times import UtcTime
from plant.accounts.granting import add_key, end_of_day, instrument_ids, last_day_of, password_link_secret
from plant.accounts.queries import Kind, add_account, change_account, get_account, list_accounts, remove_account
from plant.accounts.roles import Permission, PersonalRole, Role
from plant.accounts.secrets import list_issued, revoke
from plant.audit.queries import list_entries, record
from plant.errors import InputError
from plant.instruments.queries import list_instruments

router = guarded_router(prefix="/api/v1", tags=["accounts"])


class Grant(BaseModel):
    role: PersonalRole
    instruments: list[str] = Field(default_factory=list, description="Slugs of those whose health a vendor sees")
    last_day: date | None = Field(None, description="Access ends after this day")


class NewAccount(Grant):
    name: str


class NewDisplay(BaseModel):
    name: str
    may_acknowledge: bool = False


class Secret(BaseModel):
    secret: str = Field(description="A token or a link. It is shown only this once")


class AccountOut(BaseModel):
    id: int
    kind: Kind
    name: str
    role: Role
    instruments: list[str]
    last_day: date | None
    expired: bool
    has_password: bool
    session_count: int
    used_at: UtcTime | None


class AccountList(BaseModel):
    items: list[AccountOut]


class AuditEntry(BaseModel):
    id: int
    time: UtcTime
    actor: str
    subject: str
    setting: str
    before: str | None
    after: str | None


class AuditPage(BaseModel):
    items: list[AuditEntry]
    next: str | None


def describe_accounts(db: Connection, kind: Kind, now: datetime) -> list[AccountOut]:
    instruments = list_instruments(db)
    issued = list_issued(db, purposes=("session", "token", "display"), now=now)
    described = []
    for account in list_accounts(db, kind=kind):
        held = [secret for secret in issued if secret.account_id == account.id]
        described.append(
            AccountOut(
                **{name: getattr(account, name) for name in ("id", "kind", "name", "role", "has_password")},
                instruments=[instrument.slug for instrument in instruments if instrument.id in account.instrument_ids],
                last_day=last_day_of(db, account=account),
                expired=account.expires_at is not None and account.expires_at <= now,
                session_count=sum(secret.purpose == "session" for secret in held),
                used_at=max((secret.used_at for secret in held if secret.used_at), default=None),
            )
        )
    return described


@router.get("/accounts")
@allow(Permission.ADMINISTER)
def accounts(db: Db, now: Now, kind: Literal["user", "token", "display"] = "user") -> AccountList:
    return AccountList(items=describe_accounts(db, kind, now))


@router.post("/users", status_code=201)
@allow(Permission.ADMINISTER)
def add_user(request: Request, db: Db, now: Now, new: NewAccount) -> Secret:
    """Answers with a one-time link on which the user chooses a password."""
    granted, expires_at = instrument_ids(db, slugs=new.instruments), end_of_day(db, last_day=new.last_day)
    user = add_account(db, kind="user", name=new.name, role=new.role, instrument_ids=granted, expires_at=expires_at)
    return password_link(request, db, now, user.id)


@router.post("/tokens", status_code=201)
@allow(Permission.ADMINISTER)
def add_token(db: Db, now: Now, new: NewAccount) -> Secret:
    token = add_key(
        db, kind="token", name=new.name, role=new.role, slugs=new.instruments, last_day=new.last_day, now=now
    )
    return Secret(secret=token)


@router.post("/displays", status_code=201)
@allow(Permission.ADMINISTER)
def add_display(request: Request, db: Db, now: Now, new: NewDisplay) -> Secret:
    """Answers with the link for a wall display, which never times out."""
    secret = add_key(
        db, kind="display", name=new.name, role="acknowledger" if new.may_acknowledge else "viewer", now=now
    )
    return Secret(secret=f"{request.base_url}display/{secret}")


@router.put("/accounts/{account_id}", status_code=204)
@allow(Permission.ADMINISTER)
def change(db: Db, account_id: RowId, grant: Grant) -> None:
    account = get_account(db, account_id=account_id)
    if account.kind == "display":
        raise InputError("A display has no role to change: revoke it and add another.")
    granted, expires_at = instrument_ids(db, slugs=grant.instruments), end_of_day(db, last_day=grant.last_day)
    change_account(db, account=account, role=grant.role, instrument_ids=granted, expires_at=expires_at)


@router.delete("/accounts/{account_id}", status_code=204)
@allow(Permission.ADMINISTER)
def remove(db: Db, account_id: RowId) -> None:
    """Removes a user, or revokes a token or a display."""
    remove_account(db, account=get_account(db, account_id=account_id))


@router.post("/accounts/{account_id}/password-link")
@allow(Permission.ADMINISTER)
def password_link(request: Request, db: Db, now: Now, account_id: RowId) -> Secret:
    account = get_account(db, account_id=account_id)
    if account.kind != "user":
        raise InputError("Only a person has a password.")
    return Secret(secret=f"{request.base_url}welcome/{password_link_secret(db, account=account, now=now)}")


@router.delete("/accounts/{account_id}/sessions", status_code=204)
@allow(Permission.ADMINISTER)
def end_sessions(db: Db, account_id: RowId) -> None:
    account = get_account(db, account_id=account_id)
    revoke(db, purpose="session", account_id=account.id)
    record(db, subject=f"{account.kind} {account.name}", setting="sessions", after="all ended")


@router.get("/audit")
@allow(Permission.ADMINISTER)
def audit(request: Request, db: Db, search: Search = "", before: Before = None, limit: Limit = 100) -> AuditPage:
    """Who changed which setting, newest first."""
    found = list_entries(db, search=search, before_id=before, limit=limit + 1)
    return AuditPage(items=[AuditEntry(**vars(entry)) for entry in found[:limit]], next=next_url(request, found, limit))
