"""One piece of work for all who ask for it at once."""

import asyncio
import time
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from starlette.concurrency import run_in_threadpool

T = TypeVar("T")

_REST_PER_WORK, _MIN_REST_S, _MAX_REST_S = 3, 0.05, 0.5
_MAX_REMEMBERED = 1000


class SharedWork:
    """A request that arrives while an answer is being worked out gets that answer. No answer is kept afterwards."""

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
            # A rest after the work leaves the collector its share of the machine. A lone page never waits.
            await asyncio.sleep(self._rest_until.pop(key, 0) - time.monotonic())
            started = time.monotonic()
            result = await run_in_threadpool(work)
            if len(self._rest_until) < _MAX_REMEMBERED:
                rest_s = min(max(_REST_PER_WORK * (time.monotonic() - started), _MIN_REST_S), _MAX_REST_S)
                self._rest_until[key] = time.monotonic() + rest_s
            return result
        finally:
            del self._running[key]
