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
    body_limit_mb: int = 1


_RULES: dict[Callable[..., Any], _Rule] = {}


def allow(permission: Permission, *, body_limit_mb: int = 1) -> Callable[[Endpoint], Endpoint]:
    """Says who may use a route, in place of its router's rule. It goes directly above the function."""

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


class _RouterWithRule(APIRouter):
    def __init__(self, *, to_read: Permission, to_change: Permission, **options: Any) -> None:
        super().__init__(route_class=GuardedRoute, **options)
        self._to_read, self._to_change = to_read, to_change

    def add_api_route(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        only_reads = all(method in _SAFE_METHODS for method in options["methods"])
        _RULES.setdefault(endpoint, _Rule(self._to_read if only_reads else self._to_change))
        super().add_api_route(path, endpoint, **options)


def guarded_router(**options: Any) -> APIRouter:
    """Each route of this router needs its own `allow`, or it refuses everybody."""
    return APIRouter(route_class=GuardedRoute, **options)


def operating_router(**options: Any) -> APIRouter:
    """Viewers may read the routes of this router, and only operators may change anything."""
    return _RouterWithRule(to_read=Permission.READ, to_change=Permission.OPERATE, **options)


def admin_router(**options: Any) -> APIRouter:
    """Only admins may use the routes of this router."""
    return _RouterWithRule(to_read=Permission.ADMINISTER, to_change=Permission.ADMINISTER, **options)
