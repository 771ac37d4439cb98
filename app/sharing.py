"""Answering a hundred pages that poll the same thing for the price of one."""

import asyncio
import gzip
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any, TypeVar

from fastapi import Request, Response
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from app.templating import DIGEST_HEADER, render_text
from plant.accounts.queries import Account

T = TypeVar("T")

_LONGEST_REST_S = 0.5
_MOST_REMEMBERED = 1000


class SharedWork:
    """Whoever asks while an answer is being worked out gets that answer. Nothing is kept once it is given."""

    def __init__(self) -> None:
        self._running: dict[Hashable, asyncio.Task[Any]] = {}
        self._rest_until: dict[Hashable, float] = {}

    async def answer(self, key: Hashable, work: Callable[[], T]) -> T:
        if key not in self._running:
            self._running[key] = asyncio.create_task(self._run(key, work))
        # One page that goes away must not cancel the answer of the others.
        result: T = await asyncio.shield(self._running[key])
        return result

    async def _run(self, key: Hashable, work: Callable[[], T]) -> T:
        try:
            # A rest as long as the work took leaves the collector its share of the machine. A lone page never waits.
            await asyncio.sleep(self._rest_until.pop(key, 0) - time.monotonic())
            started = time.monotonic()
            result = await run_in_threadpool(work)
            if len(self._rest_until) < _MOST_REMEMBERED:
                self._rest_until[key] = time.monotonic() + min(time.monotonic() - started, _LONGEST_REST_S)
            return result
        finally:
            del self._running[key]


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
    """As `render_live`, for a fragment that is the same for all of one role: it gets no name and no CSRF token."""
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
