"""One session and one subscription for each server, however many variables are read. A PLC allows only a few."""

import asyncio
import threading
import time
from collections import Counter, deque
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from asyncua import Client, Node, ua
from asyncua.common.subscription import DataChangeNotif, Subscription

from ingest.event_loop import EventLoop
from ingest.sources.base import SourceError
from ingest.sources.opcua.signing_in import Login, sign_in

T = TypeVar("T")

_PUBLISH_MS = 250
_QUEUED_ON_SERVER = 100
_SAME_FAILURE_S = 1.5


@dataclass(eq=False)
class Watch:
    """The changes of one variable, until its session is lost."""

    node: Node
    changes: deque[ua.DataValue] = field(default_factory=deque)
    handle: int | None = None
    is_lost: bool = False


class Session:
    """Any thread may call its methods, which raise SourceError."""

    def __init__(self, login: Login) -> None:
        self._login, self._loop, self._turn = login, EventLoop("OPC UA client"), asyncio.Lock()
        self._client: Client | None = None
        self._subscription: Subscription | None = None
        self._watches: list[Watch] = []
        self._failure: tuple[SourceError, float] | None = None

    def ask(self, question: Callable[[Client], Awaitable[T]]) -> T:
        return self._loop.run(self._ask(question))

    async def _ask(self, question: Callable[[Client], Awaitable[T]]) -> T:
        async with self._turn:
            # Otherwise each variable would wait for its own time-out, one after the other.
            if self._failure and time.monotonic() - self._failure[1] < _SAME_FAILURE_S:
                raise self._failure[0].with_traceback(None)
            try:
                self._client = self._client or await sign_in(self._login)
                return await question(self._client)
            except SourceError:
                raise
            except Exception as error:  # the library has no one class for what a server can do wrong
                await self._drop()
                self._failure = self._login.failure(error), time.monotonic()
                raise self._failure[0] from None

    def watch(self, node: Node, sample_s: float) -> Watch:
        async def subscribe(client: Client) -> Watch:
            self._subscription = self._subscription or await client.create_subscription(_PUBLISH_MS, self)
            watch = Watch(client.get_node(node.nodeid))
            self._watches.append(watch)
            (handle,) = await self._subscription.subscribe_data_change(
                [watch.node], queuesize=_QUEUED_ON_SERVER, sampling_interval=1000 * sample_s
            )
            if isinstance(handle, ua.StatusCode):
                self._watches.remove(watch)
                raise SourceError(f"The OPC UA server refuses to report this variable's changes ({handle.name}).")
            watch.handle = handle
            return watch

        return self.ask(subscribe)

    def forget(self, watch: Watch) -> None:
        async def unsubscribe(_: Client) -> None:
            if self._subscription and watch in self._watches and watch.handle is not None:
                self._watches.remove(watch)
                await self._subscription.unsubscribe(watch.handle)

        if not watch.is_lost:
            with suppress(SourceError):
                self.ask(unsubscribe)

    def datachange_notification(self, node: Node, val: Any, data: DataChangeNotif) -> None:
        for watch in self._watches:
            if watch.node.nodeid == node.nodeid:
                watch.changes.append(data.monitored_item.Value)

    async def status_change_notification(self, status: ua.StatusChangeNotification) -> None:
        """The connection or the subscription has ended."""
        client = self._client
        async with self._turn:
            if self._client is client:
                await self._drop()

    async def _drop(self) -> None:
        client, self._client, self._subscription = self._client, None, None
        while self._watches:
            self._watches.pop().is_lost = True
        if client:
            with suppress(Exception):
                await asyncio.wait_for(client.disconnect(), 1)
            client.disconnect_socket()

    def close(self) -> None:
        self._loop.run(self._drop())
        self._loop.close()


_lock = threading.Lock()
_sessions: dict[Login, Session] = {}
_users: Counter[Login] = Counter()


@contextmanager
def shared_session(login: Login) -> Iterator[Session]:
    with _lock:
        session = _sessions[login] = _sessions.get(login) or Session(login)
        _users[login] += 1
    try:
        yield session
    finally:
        with _lock:
            _users[login] -= 1
            if is_last := not _users[login]:
                del _sessions[login], _users[login]
        if is_last:
            session.close()
