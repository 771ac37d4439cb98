"""Passwords, and the lockout that slows guessing."""

import threading
from datetime import datetime, timedelta
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import Connection, delete, func, insert, select, update

from plant.accounts.queries import Account, find_account
from plant.accounts.secrets import digest_of, revoke
from plant.accounts.tables import accounts, login_attempts
from plant.audit.queries import record
from plant.errors import InputError
from plant.work.locks import Lock, lock

MIN_PASSWORD_LENGTH = 10
LOCKOUT = timedelta(minutes=10)
# The tight limit is on one name from one address, so that a stranger cannot easily lock the night shift out.
_MAX_FAILURES = {"name and address": 5, "address": 30, "name": 100}

_hasher = PasswordHasher()
_hashing = threading.Semaphore(2)  # each hash takes 64 MB and a core


def set_password(db: Connection, *, account: Account, password: str) -> None:
    """The account's sessions end too, since a new password often follows a lost one."""
    if not MIN_PASSWORD_LENGTH <= len(password) <= 1000:
        raise InputError(f"A password needs at least {MIN_PASSWORD_LENGTH} characters, and at most 1,000.")
    with _hashing:
        password_hash = _hasher.hash(password.encode(errors="replace"))
    db.execute(update(accounts).where(accounts.c.id == account.id).values(password_hash=password_hash))
    db.execute(delete(login_attempts).where(login_attempts.c.name_digest == _name_digest(account.name)))
    revoke(db, purpose="session", account_id=account.id)
    revoke(db, purpose="password_link", account_id=account.id)
    record(db, subject=f"user {account.name}", setting="password", after="set anew")


def _name_digest(name: str) -> bytes:
    return digest_of(name.strip().casefold())


def claim_attempt(db: Connection, *, name: str, address: str, now: datetime) -> bool:
    """Count a failure in advance, or refuse. Commit before checking the password, so parallel guesses count too."""
    lock(db, Lock.LOGIN, 0)
    db.execute(delete(login_attempts).where(login_attempts.c.time < now - LOCKOUT))
    same_name, same_address = login_attempts.c.name_digest == _name_digest(name), login_attempts.c.address == address
    counts = db.execute(
        select(*(func.count().filter(same) for same in (same_name & same_address, same_address, same_name)))
    )
    if any(count >= max_count for count, max_count in zip(counts.one(), _MAX_FAILURES.values(), strict=True)):
        return False
    db.execute(insert(login_attempts).values(time=now, name_digest=_name_digest(name), address=address))
    return True


@cache
def _decoy_hash() -> str:
    return _hasher.hash("so that an unknown name takes as long as a known one")


def check_password(db: Connection, *, name: str, password: str, address: str, now: datetime) -> Account | None:
    account = find_account(db, kind="user", name=name)
    stored = account and db.scalar(select(accounts.c.password_hash).where(accounts.c.id == account.id))
    try:
        with _hashing:
            _hasher.verify(stored or _decoy_hash(), password.encode(errors="replace"))
    except VerificationError:
        return None
    if not account or not stored or (account.expires_at and account.expires_at <= now):
        return None
    own = (login_attempts.c.name_digest == _name_digest(name)) & (login_attempts.c.address == address)
    db.execute(delete(login_attempts).where(own))
    return account
