"""The admin's pages for users, displays, tokens and the audit log. They do what the API does, through it."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Annotated, Any, Literal

from fastapi import Depends, Form, Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.guard import allow, guarded_router
from app.api import accounts as api
from app.api.paging import Before, RowId, Search
from app.dependencies import Db, Now
from app.templating import render
from plant.accounts.roles import ROLE_PURPOSES, Permission, PersonalRole
from plant.errors import InputError, NotFoundError

router = guarded_router(prefix="/setup", include_in_schema=False)

Name = Annotated[str, Form()]


def _grant(
    role: Annotated[PersonalRole, Form()] = "viewer",
    instruments: Annotated[list[str] | None, Form()] = None,
    last_day: Annotated[date | None, Form()] = None,
) -> api.Grant:
    return api.Grant(role=role, instruments=instruments or [], last_day=last_day)


Grant = Annotated[api.Grant, Depends(_grant)]


def _page(request: Request, db: Connection, now: datetime, page: str, **context: Any) -> Response:
    listed: dict[str, Any] = {f"{kind}s": api.describe_accounts(db, kind, now) for kind in ("user", "token", "display")}
    defaults: dict[str, Any] = {"error": None, "secret": None, "role_purposes": ROLE_PURPOSES}
    return render(request, f"setup/{page}.html", **defaults | listed | context)


def _attempt(
    request: Request, db: Connection, now: datetime, page: str, action: Callable[[], api.Secret | None], about: str = ""
) -> Response:
    """A secret is shown in the answer itself, so that it never stands in an address."""
    try:
        with db.begin_nested():
            secret = action()
    except InputError as error:
        return _page(request, db, now, page, status_code=422, error=str(error))
    if secret is None:
        return RedirectResponse(f"/setup/{page}", 303)
    return _page(request, db, now, page, secret=secret.secret, about=about)


@router.get("/users")
@allow(Permission.ADMINISTER)
def users(request: Request, db: Db, now: Now) -> Response:
    return _page(request, db, now, "users")


@router.post("/users")
@allow(Permission.ADMINISTER)
def add_user(request: Request, db: Db, now: Now, grant: Grant, name: Name = "") -> Response:
    new = api.NewAccount(name=name, **grant.model_dump())
    about = f"Send this link to {name}, to choose a password. It works once, for three days."
    return _attempt(request, db, now, "users", lambda: api.add_user(request, db, now, new), about)


@router.get("/users/{account_id}")
@allow(Permission.ADMINISTER)
def user(request: Request, db: Db, now: Now, account_id: RowId) -> Response:
    for found in api.describe_accounts(db, "user", now):
        if found.id == account_id:
            return render(request, "setup/user.html", user=found, role_purposes=ROLE_PURPOSES)
    raise NotFoundError("There is no such user.")


@router.post("/users/{account_id}")
@allow(Permission.ADMINISTER)
def change_user(
    request: Request,
    db: Db,
    now: Now,
    account_id: RowId,
    grant: Grant,
    action: Annotated[Literal["save", "link", "sign-out", "remove"], Form()],
) -> Response:
    actions: dict[str, Callable[[], api.Secret | None]] = {
        "save": lambda: api.change(db, account_id, grant),
        "link": lambda: api.password_link(request, db, now, account_id),
        "sign-out": lambda: api.end_sessions(db, account_id),
        "remove": lambda: api.remove(db, account_id),
    }
    about = "Send them this link, to choose a new password. It works once, for three days."
    return _attempt(request, db, now, "users", actions[action], about)


@router.get("/access")
@allow(Permission.ADMINISTER)
def access(request: Request, db: Db, now: Now) -> Response:
    return _page(request, db, now, "access")


@router.post("/access/displays")
@allow(Permission.ADMINISTER)
def add_display(
    request: Request, db: Db, now: Now, name: Name = "", may_acknowledge: Annotated[bool, Form()] = False
) -> Response:
    new = api.NewDisplay(name=name, may_acknowledge=may_acknowledge)
    about = f"Make this link the start page of {name}. It replaces any sign-in in the browser that opens it."
    return _attempt(request, db, now, "access", lambda: api.add_display(request, db, now, new), about)


@router.post("/access/tokens")
@allow(Permission.ADMINISTER)
def add_token(request: Request, db: Db, now: Now, grant: Grant, name: Name = "") -> Response:
    new = api.NewAccount(name=name, **grant.model_dump())
    about = f"The token for {name}. Send it in the header “Authorization: Bearer …”."
    return _attempt(request, db, now, "access", lambda: api.add_token(db, now, new), about)


@router.post("/access/{account_id}/revoke")
@allow(Permission.ADMINISTER)
def revoke(request: Request, db: Db, now: Now, account_id: RowId) -> Response:
    return _attempt(request, db, now, "access", lambda: api.remove(db, account_id))


@router.get("/audit")
@allow(Permission.ADMINISTER)
def audit(request: Request, db: Db, search: Search = "", before: Before = None) -> Response:
    return render(request, "setup/audit.html", page=api.audit(request, db, search, before), search=search)
