"""Answering a hundred pages that poll the same thing for the price of one."""

import gzip
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any, TypeVar

from fastapi import Request, Response
from sqlalchemy import Connection

from app.coalescing import SharedWork
from app.templating import DIGEST_HEADER, render_text
from plant.accounts.queries import Account

T = TypeVar("T")


async def read_shared(request: Request, key: Hashable, read: Callable[[Connection], T]) -> T:
    def work() -> T:
        with request.app.state.engine.connect() as db:
            return read(db)

    shared: SharedWork = request.app.state.shared_work
    return await shared.answer(key, work)


@dataclass(frozen=True)
class _Fragment:
    compressed: bytes
    digest: str


async def render_shared(request: Request, template: str, read: Callable[[Connection], dict[str, Any]]) -> Response:
    """Works like `render_live`, but a whole role shares the fragment, so it gets no name and no CSRF token."""
    own: Account = request.state.account
    anybody = replace(own, id=0, name="", instrument_ids=[])

    def fragment(db: Connection) -> _Fragment:
        body = render_text(request, db, template, account=anybody, csrf_token="", **read(db)).encode()
        return _Fragment(gzip.compress(body, compresslevel=4), sha256(body).hexdigest()[:16])

    found = await read_shared(request, (request.url.path, request.url.query, own.role, own.kind), fragment)
    if request.headers.get(DIGEST_HEADER) == found.digest:
        return Response(status_code=204)
    headers = {DIGEST_HEADER: found.digest}
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(found.compressed, media_type="text/html", headers=headers | {"Content-Encoding": "gzip"})
    return Response(gzip.decompress(found.compressed), media_type="text/html", headers=headers)
