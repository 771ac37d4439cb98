"""Letting somebody in: the steps that the pages, the API and the command line share."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Literal

from sqlalchemy import Connection

from plant.accounts.passwords import set_password
from plant.accounts.queries import Account, Kind, add_account, change_account, find_account, has_admin
from plant.accounts.roles import Role
from plant.accounts.secrets import issue, revoke, use_up
from plant.audit.queries import record
from plant.errors import InputError
from plant.instruments.queries import get_instrument
from plant.site.queries import get_site


def _end_of_day(db: Connection, *, last_day: date | None) -> datetime | None:
    """Access lasts through its last day, by the plant's clock."""
    if last_day is not None and not 2000 <= last_day.year <= 2200:
        raise InputError(f"The year {last_day.year} cannot be right for the last day of access.")
    return datetime.combine(last_day + timedelta(days=1), time(), get_site(db).zone) if last_day else None


def last_day_of(db: Connection, *, account: Account) -> date | None:
    return account.expires_at and (account.expires_at - timedelta(seconds=1)).astimezone(get_site(db).zone).date()


def instrument_ids(db: Connection, *, slugs: Sequence[str]) -> list[int]:
    named = [get_instrument(db, slug=slug) for slug in dict.fromkeys(slugs)]
    for each in named:
        if each.config.spec.is_signal:
            raise InputError(f"{each.config.name} is one of the plant's own signals, which cannot be granted.")
    return [each.id for each in named]


def grant_access(
    db: Connection, *, kind: Kind, name: str, role: Role, slugs: Sequence[str], last_day: date | None
) -> Account:
    granted, expires_at = instrument_ids(db, slugs=slugs), _end_of_day(db, last_day=last_day)
    return add_account(db, kind=kind, name=name, role=role, instrument_ids=granted, expires_at=expires_at)


def add_key(
    db: Connection,
    *,
    kind: Literal["token", "display"],
    name: str,
    role: Role,
    slugs: Sequence[str] = (),
    last_day: date | None = None,
    now: datetime,
) -> str:
    """Add an API token or a display link. The secret is returned, and cannot be read again."""
    account = grant_access(db, kind=kind, name=name, role=role, slugs=slugs, last_day=last_day)
    return issue(db, purpose=kind, account_id=account.id, now=now)


def add_display_key(db: Connection, *, name: str, may_acknowledge: bool, now: datetime) -> str:
    return add_key(db, kind="display", name=name, role="acknowledger" if may_acknowledge else "viewer", now=now)


def invite_user(
    db: Connection, *, name: str, role: Role, slugs: Sequence[str], last_day: date | None, now: datetime
) -> str:
    """Adds a user, and returns the secret of the link on which the user chooses a password."""
    user = grant_access(db, kind="user", name=name, role=role, slugs=slugs, last_day=last_day)
    return password_link_secret(db, account=user, now=now)


def change_grant(db: Connection, *, account: Account, role: Role, slugs: Sequence[str], last_day: date | None) -> None:
    if account.kind == "display":
        raise InputError("A display has no role to change: revoke it and add another.")
    granted, expires_at = instrument_ids(db, slugs=slugs), _end_of_day(db, last_day=last_day)
    change_account(db, account=account, role=role, instrument_ids=granted, expires_at=expires_at)


def sign_out_everywhere(db: Connection, *, account: Account) -> None:
    revoke(db, purpose="session", account_id=account.id)
    record(db, subject=f"{account.kind} {account.name}", setting="sessions", after="all ended")


def password_link_secret(db: Connection, *, account: Account, now: datetime) -> str:
    if account.kind != "user":
        raise InputError("Only a person has a password.")
    revoke(db, purpose="password_link", account_id=account.id)
    record(db, subject=f"user {account.name}", setting="password", after="link issued")
    return issue(db, purpose="password_link", account_id=account.id, now=now)


def first_admin_secret(db: Connection, *, now: datetime) -> str | None:
    """Issue the secret that creates the first admin. Returns None once the plant has an admin."""
    return None if has_admin(db) else issue(db, purpose="first_admin", account_id=None, now=now)


def create_first_admin(db: Connection, *, secret: str, name: str, password: str) -> Account:
    if not use_up(db, secret=secret, purpose="first_admin") or has_admin(db):
        raise InputError("This link has already been used.")
    revoke(db, purpose="first_admin", account_id=None)
    account = find_account(db, kind="user", name=name)
    if account is None or account.role != "admin":
        account = add_account(db, kind="user", name=name, role="admin")
    set_password(db, account=account, password=password)
    return account
