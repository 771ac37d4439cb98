"""Calling the plant's `heartbeat_url`. The address is often a secret, so no error or log line repeats it."""

import logging
import time
from collections.abc import Callable
from datetime import UTC, datetime

from sqlalchemy import Engine

from plant.site.queries import get_site
from plant.system.outside_watcher import is_watching, note_answer, set_watcher_alarm

_CALL_EVERY_S = 60.0
_RETRY_S = 15.0
_TIMEOUT_S = 10.0
_FAILURES_FOR_ALARM = 3


def _call(url: str) -> str | None:
    """Returns why the call failed, if it did."""
    import requests  # most plants never need it

    logging.getLogger("urllib3").propagate = False
    try:
        with requests.get(url, timeout=_TIMEOUT_S, stream=True, headers={"User-Agent": "Siltwatch"}) as response:
            return None if response.ok else f"it answered with status {response.status_code}"
    except requests.exceptions.SSLError:
        return "its certificate is not trusted"
    except requests.Timeout:
        return "it did not answer in time"
    except (requests.RequestException, ValueError):
        return "no connection could be made"


class WatcherCalls:
    def __init__(self, engine: Engine, is_working: Callable[[], bool]) -> None:
        """`is_working` tells whether this process is the one that collects, and whether its watchdog runs."""
        self._engine, self._is_working = engine, is_working
        self._url: str | None = ""
        self._due_s, self._failures = 0.0, 0

    def step(self) -> float:
        if not self._is_working():
            return 1.0
        with self._engine.begin() as db:
            url, now = get_site(db).heartbeat_url, datetime.now(UTC)
            if url != self._url:
                self._url, self._due_s, self._failures = url, 0.0, 0
                if url is None:
                    set_watcher_alarm(db, error=None, now=now)
            if url is None or time.monotonic() < self._due_s or not is_watching(db, now=now):
                return 1.0
        called_s = time.monotonic()
        error = _call(url)
        self._due_s = called_s + (_RETRY_S if error else _CALL_EVERY_S - 1)
        self._failures = self._failures + 1 if error else 0
        with self._engine.begin() as db:
            if error is None:
                note_answer(db, now=datetime.now(UTC))
            if error is None or self._failures >= _FAILURES_FOR_ALARM:
                set_watcher_alarm(db, error=error, now=datetime.now(UTC))
        return 1.0
