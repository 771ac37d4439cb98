"""Every way in for a browser: a password, a one-time link, a display's link, or the demo's buttons."""

import re
from datetime import datetime
from ipaddress import ip_address
from typing import Annotated

from fastapi import Form, HTTPException, Query, Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.cookies import SESSION_COOKIE, set_session
from app.access.guard import allow, guarded_router
from app.dependencies import Db, Now
from app.inputs.parameters import FormText
from app.templating import render_bare
from plant.accounts.granting import create_first_admin
from plant.accounts.passwords import LOCKOUT, MIN_PASSWORD_LENGTH, check_password, claim_attempt, set_password
from plant.accounts.queries import Account, add_account, change_account, find_account, has_admin
from plant.accounts.roles import ROLE_PURPOSES, Permission, PersonalRole
from plant.accounts.secrets import holder_of, is_valid, issue, use_up
from plant.errors import InputError
from plant.instruments.queries import list_instruments

router = guarded_router(include_in_schema=False)

_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")


def _address(request: Request) -> str:
    return request.client.host if request.client else ""


def _is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ip_address(host or "").is_loopback
    except ValueError:
        return False


def _offers_demo(request: Request) -> bool:
    """Only this machine's browser is offered the demo: not through a proxy, nor by a name pointed at loopback."""
    is_proxied = any(name.startswith(("x-forwarded-", "forwarded", "x-real-ip", "via")) for name in request.headers)
    is_local = _is_loopback(_address(request)) and _is_loopback(request.url.hostname)
    return bool(request.app.state.is_demo) and is_local and not is_proxied


def _begin_session(request: Request, db: Connection, account: Account, now: datetime, target: str = "/") -> Response:
    use_up(db, secret=request.cookies.get(SESSION_COOKIE, ""), purpose="session")
    origin = f"{_address(request)} {request.headers.get('user-agent', '')}"[:300]
    response = RedirectResponse(target if _OWN_PATH.fullmatch(target) else "/", 303)
    set_session(request, response, issue(db, purpose="session", account_id=account.id, now=now, origin=origin))
    return response


def _form(
    request: Request, db: Connection, target: str, status_code: int = 200, error: str = "", name: str = ""
) -> Response:
    demo_roles = ROLE_PURPOSES if _offers_demo(request) else None
    context = {"target": target, "error": error, "name": name, "demo_roles": demo_roles, "has_admin": has_admin(db)}
    return render_bare(request, "account/sign_in.html", status_code=status_code, **context)


@router.get("/login")
@allow(Permission.PUBLIC)
def sign_in_form(request: Request, db: Db, target: Annotated[str, Query(alias="next")] = "/") -> Response:
    return _form(request, db, target)


@router.post("/login")
@allow(Permission.PUBLIC)
def sign_in(
    request: Request, now: Now, username: FormText = "", password: FormText = "", target: FormText = "/"
) -> Response:
    with request.app.state.engine.begin() as db:
        if not claim_attempt(db, name=username, address=_address(request), now=now):
            error = f"Too many failed attempts. Try again in {LOCKOUT.seconds // 60} minutes."
            response = _form(request, db, target, 429, error, username)
            response.headers["Retry-After"] = str(LOCKOUT.seconds)
            return response
    with request.app.state.engine.begin() as db:
        if account := check_password(db, name=username, password=password, address=_address(request), now=now):
            return _begin_session(request, db, account, now, target)
        return _form(request, db, target, 401, "The name or the password is wrong, or your access has ended.", username)


@router.post("/login/demo")
@allow(Permission.PUBLIC)
def sign_in_to_the_demo(
    request: Request, db: Db, now: Now, role: Annotated[PersonalRole, Form()], target: FormText = "/"
) -> Response:
    if not _offers_demo(request):
        raise HTTPException(403, "Only the demo lets anybody in, and only from the machine that it runs on.")
    name = f"Demo {role}"
    account = find_account(db, kind="user", name=name) or add_account(db, kind="user", name=name, role=role)
    change_account(
        db, account=account, role=role, instrument_ids=[instrument.id for instrument in list_instruments(db)]
    )
    return _begin_session(request, db, account, now, target)


@router.post("/logout")
@allow(Permission.SIGNED_IN)
def sign_out(request: Request, db: Db) -> Response:
    use_up(db, secret=request.cookies.get(SESSION_COOKIE, ""), purpose="session")
    response = RedirectResponse("/login", 303)
    response.delete_cookie(SESSION_COOKIE)
    return response


@router.get("/display/{secret}")
@allow(Permission.PUBLIC)
def open_display(request: Request, db: Db, now: Now, secret: str) -> Response:
    if holder_of(db, secret=secret, purposes=("display",), now=now) is None:
        raise HTTPException(403, "This display's link has been revoked. An admin can make a new one.")
    response = RedirectResponse("/", 303)
    set_session(request, response, secret)
    return response


def _invited(db: Connection, secret: str, now: datetime) -> Account | None:
    """Returns the user whose password the link sets, or None if the link creates the first admin."""
    account = holder_of(db, secret=secret, purposes=("password_link",), now=now)
    if account is None and (has_admin(db) or not is_valid(db, secret=secret, purpose="first_admin", now=now)):
        raise HTTPException(
            403,
            "This link has been used or has expired. An admin can make a new one, and so can the command "
            "`siltwatch user`.",
        )
    return account


def _welcome_form(request: Request, invited: Account | None, error: str = "", name: str = "") -> Response:
    context = {"invited": invited, "error": error, "name": name, "min_length": MIN_PASSWORD_LENGTH}
    return render_bare(request, "account/welcome.html", status_code=422 if error else 200, **context)


@router.get("/welcome/{secret}")
@allow(Permission.PUBLIC)
def welcome_form(request: Request, db: Db, now: Now, secret: str) -> Response:
    return _welcome_form(request, _invited(db, secret, now))


@router.post("/welcome/{secret}")
@allow(Permission.PUBLIC)
def welcome(
    request: Request, db: Db, now: Now, secret: str, username: FormText = "", password: FormText = ""
) -> Response:
    invited = _invited(db, secret, now)
    db.execution_options(actor="one-time link")
    try:
        with db.begin_nested():
            if invited is None:
                admin = create_first_admin(db, secret=secret, name=username, password=password)
                return _begin_session(request, db, admin, now, "/" if list_instruments(db) else "/setup/plant")
            if not use_up(db, secret=secret, purpose="password_link"):
                raise InputError("This link has already been used.")
            set_password(db, account=invited, password=password)
            return _begin_session(request, db, invited, now)
    except InputError as error:
        return _welcome_form(request, invited, str(error), username)
