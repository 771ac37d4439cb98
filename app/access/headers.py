"""The headers of every response, and the limit on the size of a request."""

from fastapi import HTTPException, Request
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.access.cookies import is_https

_NOT_KEPT = {"Cache-Control": "no-store"}
_HEADERS = _NOT_KEPT | {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
}


def _too_large(limit_mb: int) -> HTTPException:
    return HTTPException(413, f"That is more than the {limit_mb} MB that can be sent here.")


def limit_body(request: Request, limit_mb: int) -> None:
    request.state.body_limit_mb = limit_mb
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > limit_mb << 20:
        raise _too_large(limit_mb)


class Precautions:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request, received_bytes = Request(scope), 0

        async def counting() -> Message:
            # A chunked request declares no length.
            nonlocal received_bytes
            message = await receive()
            received_bytes += len(message.get("body", b""))
            if received_bytes > (limit_mb := getattr(request.state, "body_limit_mb", 1)) << 20:
                raise _too_large(limit_mb)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                # Most polls get no body, so there is nothing to protect, and the headers would be most of the traffic.
                for name, value in (_NOT_KEPT if message["status"] == 204 else _HEADERS).items():
                    headers.setdefault(name, value)
                if is_https(request):
                    headers["Strict-Transport-Security"] = "max-age=15552000"
                else:
                    del headers["Cross-Origin-Opener-Policy"]  # browsers complain of it on plain HTTP
            await send(message)

        await self._app(scope, counting, with_headers)
