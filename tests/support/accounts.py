"""Being somebody, without going through the sign-in page."""

from datetime import UTC, datetime

from app.access.cookies import SESSION_COOKIE
from plant.accounts.queries import add_account, find_account
from plant.accounts.secrets import issue


def _secret(engine, kind, purpose, role, name, **grants):
    with engine.begin() as db:
        account = find_account(db, kind=kind, name=name) or add_account(db, kind=kind, name=name, role=role, **grants)
        return issue(db, purpose=purpose, account_id=account.id, now=datetime.now(UTC))


def session_for(engine, role="admin", name=None, **grants):
    return _secret(engine, "user", "session", role, name or role, **grants)


def bearer(engine, role="admin", **grants):
    return {"Authorization": f"Bearer {_secret(engine, 'token', 'token', role, role, **grants)}"}


def sign_in(page, engine, role="admin", **grants):
    secret = session_for(engine, role, **grants)
    page.context.add_cookies([{"name": SESSION_COOKIE, "value": secret, "domain": "127.0.0.1", "path": "/"}])
