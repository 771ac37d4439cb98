from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Literal, TypeAlias

from sqlalchemy import Connection, delete, func, select, update
from sqlalchemy.dialects.postgresql import insert

from plant.accounts.roles import PERMISSIONS, Permission, Role
from plant.accounts.tables import accounts
from plant.audit.queries import record, record_changes
from plant.errors import InputError, NotFoundError
from plant.instruments.tables import instruments

Kind: TypeAlias = Literal["user", "token", "display"]
_MAX_NAME_LENGTH = 80


@dataclass(frozen=True)
class Account:
    id: int
    kind: Kind
    name: str
    role: Role
    instrument_ids: list[int]
    expires_at: datetime | None
    created_at: datetime
    has_password: bool

    @property
    def title(self) -> str:
        """The account's name in the journal and the audit log."""
        return self.name if self.kind == "user" else f"{self.name} ({self.kind})"

    def may(self, permission: Permission | str) -> bool:
        return Permission(permission) in PERMISSIONS[self.role]

    def may_see_health(self, instrument_id: int) -> bool:
        return self.may(Permission.READ) or instrument_id in self.instrument_ids


ACCOUNT_COLUMNS = (
    *(accounts.c[field.name] for field in fields(Account)[:-1]),
    accounts.c.password_hash.is_not(None).label("has_password"),
)


def account_of(row: Sequence[Any]) -> Account:
    return Account(*row[: len(ACCOUNT_COLUMNS)])


def list_accounts(db: Connection, *, kind: Kind) -> list[Account]:
    query = select(*ACCOUNT_COLUMNS).where(accounts.c.kind == kind).order_by(func.lower(accounts.c.name))
    return [account_of(row) for row in db.execute(query)]


def get_account(db: Connection, *, account_id: int) -> Account:
    row = db.execute(select(*ACCOUNT_COLUMNS).where(accounts.c.id == account_id)).first()
    if row is None:
        raise NotFoundError("There is no such account.")
    return account_of(row)


def find_account(db: Connection, *, kind: Kind, name: str) -> Account | None:
    if not name.isprintable():
        return None
    named = (accounts.c.kind == kind) & (func.lower(accounts.c.name) == func.lower(name.strip()))
    row = db.execute(select(*ACCOUNT_COLUMNS).where(named)).first()
    return account_of(row) if row else None


def has_admin(db: Connection) -> bool:
    return any(user.role == "admin" and user.has_password for user in list_accounts(db, kind="user"))


def _audited(db: Connection, account: Account) -> dict[str, Any]:
    slugs = db.scalars(select(instruments.c.slug).where(instruments.c.id.in_(account.instrument_ids))).all()
    expires = account.expires_at and account.expires_at.isoformat()
    return {"role": account.role, "instruments": ", ".join(sorted(slugs)) or None, "expires": expires}


def _subject(account: Account) -> str:
    return f"{account.kind} {account.name}"


def add_account(
    db: Connection,
    *,
    kind: Kind,
    name: str,
    role: Role,
    instrument_ids: Sequence[int] = (),
    expires_at: datetime | None = None,
) -> Account:
    name = name.strip()
    if not 0 < len(name) <= _MAX_NAME_LENGTH or not name.isprintable():
        raise InputError(f"A name needs 1 to {_MAX_NAME_LENGTH} ordinary characters.")
    granted = list(instrument_ids) if role == "vendor" else []
    row = insert(accounts).values(kind=kind, name=name, role=role, instrument_ids=granted, expires_at=expires_at)
    added = db.execute(row.on_conflict_do_nothing().returning(*ACCOUNT_COLUMNS)).first()
    if added is None:
        raise InputError(f"There is already a {kind} named {name!r}.")
    account = account_of(added)
    record_changes(db, subject=_subject(account), before={}, after=_audited(db, account))
    return account


def _keep_an_admin(db: Connection, leaving: Account) -> None:
    lasting = (accounts.c.password_hash.is_not(None), accounts.c.expires_at.is_(None), accounts.c.role == "admin")
    admin_ids = db.scalars(select(accounts.c.id).where(*lasting).order_by(accounts.c.id).with_for_update())
    if list(admin_ids) == [leaving.id]:
        raise InputError(f"{leaving.name} is the only admin. Make somebody else an admin first.")


def change_account(
    db: Connection,
    *,
    account: Account,
    role: Role,
    instrument_ids: Sequence[int] = (),
    expires_at: datetime | None = None,
) -> None:
    if role != "admin" or expires_at:
        _keep_an_admin(db, account)
    values = {
        "role": role,
        "instrument_ids": list(instrument_ids) if role == "vendor" else [],
        "expires_at": expires_at,
    }
    db.execute(update(accounts).where(accounts.c.id == account.id).values(values))
    after = _audited(db, get_account(db, account_id=account.id))
    record_changes(db, subject=_subject(account), before=_audited(db, account), after=after)


def remove_account(db: Connection, *, account: Account) -> None:
    """The account's sessions, token or link stop working at once."""
    _keep_an_admin(db, account)
    db.execute(delete(accounts).where(accounts.c.id == account.id))
    record(db, subject=_subject(account), setting="removed", before=account.role)
