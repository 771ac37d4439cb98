"""Sessions, API tokens, display links and one-time links: random strings of which only a hash is kept."""

from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from hashlib import sha256
from secrets import token_urlsafe
from typing import Literal, TypeAlias

from sqlalchemy import ARRAY, ColumnElement, Connection, Text, any_, bindparam, delete, func, insert, select, update

from plant.accounts.queries import ACCOUNT_COLUMNS, Account, account_of
from plant.accounts.tables import accounts, secrets
from plant.database.savepoint import savepoint

Purpose: TypeAlias = Literal["session", "token", "display", "password_link", "first_admin"]

# A session runs from its last use and has no other end: a console must not be signed out in the middle of a night.
_LIFETIMES: dict[Purpose, timedelta] = {
    "session": timedelta(days=7),
    "password_link": timedelta(days=3),
    "first_admin": timedelta(days=3),
}
_NOTE_USE_EVERY = timedelta(minutes=1)


@dataclass(frozen=True)
class Issued:
    id: int
    account_id: int | None
    purpose: Purpose
    origin: str
    created_at: datetime
    used_at: datetime | None


def digest_of(secret: str) -> bytes:
    return sha256(secret.encode(errors="replace")).digest()


def _unexpired(column: ColumnElement[datetime], now: datetime | ColumnElement[datetime]) -> ColumnElement[bool]:
    return column.is_(None) | (column > now)


def _end_of(purpose: Purpose, now: datetime) -> datetime | None:
    return now + _LIFETIMES[purpose] if purpose in _LIFETIMES else None


def issue(db: Connection, *, purpose: Purpose, account_id: int | None, now: datetime, origin: str = "") -> str:
    db.execute(delete(secrets).where(secrets.c.expires_at < now))
    secret = f"sw_{token_urlsafe(32)}"
    values = {"purpose": purpose, "account_id": account_id, "origin": origin, "expires_at": _end_of(purpose, now)}
    db.execute(insert(secrets).values(digest=digest_of(secret), created_at=now, **values))
    return secret


_HOLDER = (
    select(*ACCOUNT_COLUMNS, secrets.c.id.label("secret_id"), secrets.c.purpose, secrets.c.used_at)
    .join_from(secrets, accounts)
    .where(secrets.c.digest == bindparam("digest"), secrets.c.purpose == any_(bindparam("purposes", type_=ARRAY(Text))))
    .where(_unexpired(secrets.c.expires_at, bindparam("now")), _unexpired(accounts.c.expires_at, bindparam("now")))
)


def holder_of(db: Connection, *, secret: str, purposes: tuple[Purpose, ...], now: datetime) -> Account | None:
    row = db.execute(_HOLDER, {"digest": digest_of(secret), "purposes": list(purposes), "now": now}).first()
    if row is None:
        return None
    if row.used_at is None or now - row.used_at > _NOTE_USE_EVERY:
        renewed = {"expires_at": _end_of("session", now)} if row.purpose == "session" else {}
        with savepoint(db, "Noting a sign-in's use"):  # a full disk must lock nobody out
            db.execute(update(secrets).where(secrets.c.id == row.secret_id).values(used_at=now, **renewed))
    return account_of(row)


def is_valid(db: Connection, *, secret: str, purpose: Purpose, now: datetime) -> bool:
    known = (secrets.c.digest == digest_of(secret), secrets.c.purpose == purpose, _unexpired(secrets.c.expires_at, now))
    return bool(db.scalar(select(func.count()).where(*known)))


def use_up(db: Connection, *, secret: str, purpose: Purpose) -> bool:
    """Delete a one-time secret. Returns False if somebody else used it first."""
    return bool(
        db.execute(delete(secrets).where(secrets.c.digest == digest_of(secret), secrets.c.purpose == purpose)).rowcount
    )


def list_issued(db: Connection, *, purposes: tuple[Purpose, ...], now: datetime) -> list[Issued]:
    columns = (secrets.c[field.name] for field in fields(Issued))
    query = select(*columns).where(secrets.c.purpose.in_(purposes), _unexpired(secrets.c.expires_at, now))
    return [Issued(*row) for row in db.execute(query.order_by(secrets.c.id.desc()))]


def revoke(db: Connection, *, purpose: Purpose, account_id: int | None, secret_id: int | None = None) -> None:
    """Delete one secret or, without `secret_id`, all the account's secrets of that purpose."""
    held = delete(secrets).where(secrets.c.purpose == purpose, secrets.c.account_id.is_not_distinct_from(account_id))
    db.execute(held if secret_id is None else held.where(secrets.c.id == secret_id))
