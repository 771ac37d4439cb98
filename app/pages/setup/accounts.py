"""The admin's pages for users, displays, tokens and the audit log."""

from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from typing import Annotated, Any, Literal, get_args

from fastapi import Depends, Form, Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.guard import admin_router
from app.access.links import display_link, welcome_link
from app.dependencies import Db, Now
from app.inputs.parameters import Before, FormText, RowId, Search
from app.paging import page_of
from app.templating import render
from plant.accounts.granting import (
    add_display_key,
    add_key,
    change_grant,
    invite_user,
    password_link_secret,
    sign_out_everywhere,
)
from plant.accounts.overview import summarise_accounts
from plant.accounts.queries import Kind, get_account, remove_account
from plant.accounts.roles import ROLE_PURPOSES, PersonalRole
from plant.audit.queries import list_entries
from plant.errors import InputError, NotFoundError

router = admin_router(prefix="/setup", include_in_schema=False)

_AUDIT_PAGE_SIZE = 100


def _grant(
    role: Annotated[PersonalRole, Form()] = "viewer",
    instruments: Annotated[list[str] | None, Form()] = None,
    last_day: Annotated[date | None, Form()] = None,
) -> dict[str, Any]:
    return {"role": role, "slugs": instruments or [], "last_day": last_day}


Grant = Annotated[dict[str, Any], Depends(_grant)]


def _page(request: Request, db: Connection, now: datetime, page: str, **context: Any) -> Response:
    listed: dict[str, Any] = {f"{kind}s": summarise_accounts(db, kind=kind, now=now) for kind in get_args(Kind)}
    defaults: dict[str, Any] = {"error": None, "secret": None, "role_purposes": ROLE_PURPOSES}
    return render(request, f"setup/{page}.html", **defaults | listed | context)


def _attempt(
    request: Request, db: Connection, now: datetime, page: str, action: Callable[[], str | None], about: str = ""
) -> Response:
    """A secret is shown in the answer itself, so that it never stands in an address."""
    try:
        with db.begin_nested():
            secret = action()
    except InputError as error:
        return _page(request, db, now, page, status_code=422, error=str(error))
    if secret is None:
        return RedirectResponse(f"/setup/{page}", 303)
    return _page(request, db, now, page, secret=secret, about=about)


@router.get("/users")
def users(request: Request, db: Db, now: Now) -> Response:
    return _page(request, db, now, "users")


@router.post("/users")
def add_user(request: Request, db: Db, now: Now, grant: Grant, name: FormText = "") -> Response:
    about = f"Send this link to {name}, to choose a password. It works once, for three days."
    return _attempt(
        request, db, now, "users", lambda: welcome_link(request, invite_user(db, name=name, now=now, **grant)), about
    )


@router.get("/users/{account_id}")
def user(request: Request, db: Db, now: Now, account_id: RowId) -> Response:
    for found in summarise_accounts(db, kind="user", now=now):
        if found.id == account_id:
            return render(request, "setup/user.html", user=found, role_purposes=ROLE_PURPOSES)
    raise NotFoundError("There is no such user.")


@router.post("/users/{account_id}")
def change_user(
    request: Request,
    db: Db,
    now: Now,
    account_id: RowId,
    grant: Grant,
    action: Annotated[Literal["save", "link", "sign-out", "remove"], Form()],
) -> Response:
    account = partial(get_account, db, account_id=account_id)
    actions: dict[str, Callable[[], str | None]] = {
        "save": lambda: change_grant(db, account=account(), **grant),
        "link": lambda: welcome_link(request, password_link_secret(db, account=account(), now=now)),
        "sign-out": lambda: sign_out_everywhere(db, account=account()),
        "remove": lambda: remove_account(db, account=account()),
    }
    about = "Send them this link, to choose a new password. It works once, for three days."
    return _attempt(request, db, now, "users", actions[action], about)


@router.get("/access")
def access(request: Request, db: Db, now: Now) -> Response:
    return _page(request, db, now, "access")


@router.post("/access/displays")
def add_display(
    request: Request, db: Db, now: Now, name: FormText = "", may_acknowledge: Annotated[bool, Form()] = False
) -> Response:
    about = f"Make this link the start page of {name}. It replaces any sign-in in the browser that opens it."
    add = partial(add_display_key, db, name=name, may_acknowledge=may_acknowledge, now=now)
    return _attempt(request, db, now, "access", lambda: display_link(request, add()), about)


@router.post("/access/tokens")
def add_token(request: Request, db: Db, now: Now, grant: Grant, name: FormText = "") -> Response:
    about = f"The token for {name}. Send it in the header “Authorization: Bearer …”."
    return _attempt(request, db, now, "access", lambda: add_key(db, kind="token", name=name, now=now, **grant), about)


@router.post("/access/{account_id}/revoke")
def revoke(request: Request, db: Db, now: Now, account_id: RowId) -> Response:
    return _attempt(
        request, db, now, "access", lambda: remove_account(db, account=get_account(db, account_id=account_id))
    )


@router.get("/audit")
def audit(request: Request, db: Db, search: Search = "", before: Before = None) -> Response:
    found = list_entries(db, search=search, before_id=before, limit=_AUDIT_PAGE_SIZE + 1)
    return render(request, "setup/audit.html", page=page_of(request, found, _AUDIT_PAGE_SIZE), search=search)
