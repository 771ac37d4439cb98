"""The check in front of every route. It runs before the request's body is read."""

from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from typing import Any, TypeVar

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.routing import APIRoute
from starlette.concurrency import run_in_threadpool

from app.access.cookies import SESSION_COOKIE, check_csrf
from app.access.headers import limit_body
from app.access.recognition import Recognition
from app.coalescing import SharedWork
from plant.accounts.queries import Account
from plant.accounts.roles import Permission
from plant.accounts.secrets import digest_of, holder_of

Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])

_SAFE_METHODS = ("GET", "HEAD")


@dataclass(frozen=True)
class _Rule:
    permission: Permission
    body_limit_mb: int


_RULES: dict[Callable[..., Any], _Rule] = {}


def allow(permission: Permission, *, body_limit_mb: int = 1) -> Callable[[Endpoint], Endpoint]:
    """Says who may use a route. Goes directly above the function."""

    def declare(endpoint: Endpoint) -> Endpoint:
        _RULES[endpoint] = _Rule(permission, body_limit_mb)
        return endpoint

    return declare


def permission_of(endpoint: Callable[..., Any]) -> Permission | None:
    return _RULES[endpoint].permission if endpoint in _RULES else None


def _bearer_token(request: Request) -> str | None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


def identify(request: Request) -> Account | None:
    token, cookie = _bearer_token(request), request.cookies.get(SESSION_COOKIE)
    if token is None and not cookie:
        return None
    with request.app.state.engine.begin() as db:
        if token is not None:
            return holder_of(db, secret=token, purposes=("token",), now=datetime.now(UTC))
        return holder_of(db, secret=cookie or "", purposes=("session", "display"), now=datetime.now(UTC))


async def _account_of(request: Request) -> Account | None:
    recognition: Recognition = request.app.state.recognition
    cookie = request.cookies.get(SESSION_COOKIE)
    if not cookie or not request.scope["path"].startswith("/live/") or _bearer_token(request) is not None:
        return await run_in_threadpool(identify, request)
    account = recognition.recall(cookie)
    shared: SharedWork = request.app.state.shared_work
    if account is None and (account := await shared.answer(digest_of(cookie), partial(identify, request))):
        recognition.remember(cookie, account)
    return account


async def _check(request: Request, rule: _Rule | None) -> None:
    if rule is None:
        raise HTTPException(403, "Nobody may use this address.")
    if rule.permission is not Permission.PUBLIC:
        account = request.state.account = await _account_of(request)
        if account is None:
            raise HTTPException(401, "Sign in, or send a valid API token.", {"WWW-Authenticate": "Bearer"})
        if not account.may(rule.permission):
            raise HTTPException(403, f"Your role ({account.role}) does not allow this.")
    limit_body(request, rule.body_limit_mb)
    # A token is never sent by a browser of its own accord, so it needs no defence against forged requests.
    has_token = rule.permission is not Permission.PUBLIC and _bearer_token(request) is not None
    if request.method not in _SAFE_METHODS and not has_token:
        await check_csrf(request)


class GuardedRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def guarded(request: Request) -> Response:
            await _check(request, _RULES.get(self.endpoint))
            response = await handle(request)
            if request.method not in _SAFE_METHODS:
                request.app.state.recognition.forget_all()
            return response

        return guarded


def guarded_router(**options: Any) -> APIRouter:
    """The only kind of router that the application accepts."""
    return APIRouter(route_class=GuardedRoute, **options)
