"""Answering a hundred pages that poll the same thing for the price of one."""

import gzip
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any, Self, TypeVar

import orjson
from fastapi import Request, Response
from sqlalchemy import Connection

from app.coalescing import SharedWork
from app.templating import DIGEST_HEADER, render_text
from plant.accounts.queries import Account

T = TypeVar("T")


async def _read_shared(request: Request, key: Hashable, read: Callable[[Connection], T]) -> T:
    def work() -> T:
        with request.app.state.engine.connect() as db:
            return read(db)

    shared: SharedWork = request.app.state.shared_work
    return await shared.answer(key, work)


@dataclass(frozen=True)
class _Fragment:
    compressed: bytes
    digest: str

    @classmethod
    def of(cls, body: bytes) -> Self:
        return cls(gzip.compress(body, compresslevel=4), sha256(body).hexdigest()[:16])

    def answer(self, request: Request, media_type: str) -> Response:
        if request.headers.get(DIGEST_HEADER) == self.digest:
            return Response(status_code=204)
        headers = {DIGEST_HEADER: self.digest}
        if "gzip" in request.headers.get("accept-encoding", ""):
            return Response(self.compressed, media_type=media_type, headers=headers | {"Content-Encoding": "gzip"})
        return Response(gzip.decompress(self.compressed), media_type=media_type, headers=headers)


async def json_shared(request: Request, read: Callable[[Connection], object]) -> Response:
    """For an answer that is the same for everybody who may ask."""
    found = await _read_shared(request, request.scope["path"], lambda db: _Fragment.of(orjson.dumps(read(db))))
    return found.answer(request, "application/json")


async def render_shared(request: Request, template: str, read: Callable[[Connection], dict[str, Any]]) -> Response:
    """Works like `render_live`, but a whole role shares the fragment, so it gets no name and no CSRF token."""
    own: Account = request.state.account
    anybody = replace(own, id=0, name="", instrument_ids=[])

    def fragment(db: Connection) -> _Fragment:
        return _Fragment.of(render_text(request, db, template, account=anybody, csrf_token="", **read(db)).encode())

    key = request.scope["path"], request.scope["query_string"], own.role, own.kind
    return (await _read_shared(request, key, fragment)).answer(request, "text/html")
