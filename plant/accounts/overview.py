"""The accounts as an admin sees them: what each may do, and when it was last used."""

from dataclasses import dataclass
from datetime import date, datetime

from sqlalchemy import Connection

from plant.accounts.granting import last_day_of
from plant.accounts.queries import Kind, list_accounts
from plant.accounts.roles import Role
from plant.accounts.secrets import list_issued
from plant.instruments.queries import list_instruments


@dataclass(frozen=True)
class AccountSummary:
    id: int
    kind: Kind
    name: str
    role: Role
    instruments: list[str]
    last_day: date | None
    expired: bool
    has_password: bool
    session_count: int
    used_at: datetime | None


def summarise_accounts(db: Connection, *, kind: Kind, now: datetime) -> list[AccountSummary]:
    instruments = list_instruments(db)
    issued = list_issued(db, purposes=("session", "token", "display"), now=now)
    summaries = []
    for account in list_accounts(db, kind=kind):
        held = [secret for secret in issued if secret.account_id == account.id]
        summaries.append(
            AccountSummary(
                **{name: getattr(account, name) for name in ("id", "kind", "name", "role", "has_password")},
                instruments=[instrument.slug for instrument in instruments if instrument.id in account.instrument_ids],
                last_day=last_day_of(db, account=account),
                expired=account.expires_at is not None and account.expires_at <= now,
                session_count=sum(secret.purpose == "session" for secret in held),
                used_at=max((secret.used_at for secret in held if secret.used_at), default=None),
            )
        )
    return summaries
