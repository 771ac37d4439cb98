"""A user's own password and sessions."""

from datetime import datetime
from typing import Annotated

from fastapi import Form, HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.cookies import set_session
from app.access.guard import allow, guarded_router
from app.dependencies import CurrentAccount, Db, Now
from app.inputs.parameters import FormText
from app.templating import render
from plant.accounts.passwords import MIN_PASSWORD_LENGTH, check_password, claim_attempt, set_password
from plant.accounts.queries import Account
from plant.accounts.roles import Permission
from plant.accounts.secrets import issue, list_issued, revoke
from plant.errors import InputError

router = guarded_router(prefix="/account", include_in_schema=False)


def _page(
    request: Request, db: Connection, account: Account, now: datetime, *, error: str = "", changed: bool = False
) -> Response:
    sessions = [
        session for session in list_issued(db, purposes=("session",), now=now) if session.account_id == account.id
    ]
    return render(
        request,
        "account/own.html",
        sessions=sessions,
        min_length=MIN_PASSWORD_LENGTH,
        status_code=422 if error else 200,
        error=error,
        changed=changed,
    )


@router.get("")
@allow(Permission.SIGNED_IN)
def own_account(request: Request, db: Db, account: CurrentAccount, now: Now, changed: bool = False) -> Response:
    return _page(request, db, account, now, changed=changed)


@router.post("/password")
@allow(Permission.SIGNED_IN)
def change_password(
    request: Request,
    db: Db,
    account: CurrentAccount,
    now: Now,
    current: FormText = "",
    password: FormText = "",
) -> Response:
    if account.kind != "user":
        raise HTTPException(403, "Only a person has a password.")
    address = request.client.host if request.client else ""
    try:
        if not claim_attempt(db, name=account.name, address=address, now=now):
            raise InputError("Too many failed attempts. Try again later.")
        if not check_password(db, name=account.name, password=current, address=address, now=now):
            raise InputError("The current password is wrong.")
        set_password(db, account=account, password=password)
    except InputError as error:
        return _page(request, db, account, now, error=str(error))
    response = RedirectResponse("/account?changed=1", 303)
    set_session(request, response, issue(db, purpose="session", account_id=account.id, now=now, origin=address))
    return response


@router.post("/sessions/end")
@allow(Permission.SIGNED_IN)
def end_session(db: Db, account: CurrentAccount, session: Annotated[int, Form(ge=1, lt=2**63)]) -> Response:
    revoke(db, purpose="session", account_id=account.id, secret_id=session)
    return RedirectResponse("/account", 303)
