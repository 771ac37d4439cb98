"""The session cookie, and the token that proves a form came from one of our own pages."""

import hmac
from secrets import token_urlsafe

from fastapi import HTTPException, Request, Response

SESSION_COOKIE = "siltwatch_session"
_VISIT_COOKIE = "siltwatch_visit"  # stands in for the session on the sign-in pages
_MAX_COOKIE_AGE_S = 400 * 86_400  # all that browsers allow; the server decides when a session ends


def is_https(request: Request) -> bool:
    # The header is believed from anybody: it can only make things stricter.
    return request.url.scheme == "https" or request.headers.get("x-forwarded-proto", "").startswith("https")


def _set(request: Request, response: Response, name: str, value: str) -> None:
    response.set_cookie(name, value, max_age=_MAX_COOKIE_AGE_S, httponly=True, samesite="lax", secure=is_https(request))


def set_session(request: Request, response: Response, secret: str) -> None:
    _set(request, response, SESSION_COOKIE, secret)


def _seed(request: Request) -> str | None:
    return request.cookies.get(SESSION_COOKIE) or request.cookies.get(_VISIT_COOKIE)


def token_for(seed: str) -> str:
    return hmac.new(seed.encode(errors="replace"), b"csrf", "sha256").hexdigest()


def csrf_token(request: Request) -> str:
    if not (seed := _seed(request) or getattr(request.state, "new_visit", None)):
        seed = request.state.new_visit = token_urlsafe(32)
    return token_for(seed)


def keep_cookies(request: Request, response: Response) -> None:
    """Send the cookie that a page's forms rely on, and renew a display's, which must never run out."""
    account = getattr(request.state, "account", None)
    if new_visit := getattr(request.state, "new_visit", None):
        _set(request, response, _VISIT_COOKIE, new_visit)
    elif account and account.kind == "display":
        set_session(request, response, request.cookies[SESSION_COOKIE])


async def check_csrf(request: Request) -> None:
    given = request.headers.get("x-csrf-token") or (await request.form()).get("csrf_token")
    seed = _seed(request)
    is_foreign = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if is_foreign or not seed or not hmac.compare_digest(str(given).encode(errors="replace"), token_for(seed).encode()):
        raise HTTPException(403, "This form is out of date or came from another site. Reload the page and try again.")
