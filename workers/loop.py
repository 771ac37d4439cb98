"""A thread that repeats one step, and that no error ends."""

import logging
import threading
import time
from collections.abc import Callable, Sequence

from plant.database.outages import DATABASE_OUTAGES, cause_of, note_if_disk_full

log = logging.getLogger(__name__)

_RETRY_S = 2.0
_REPEAT_LOG_S = 300.0
_STOP_WAIT_S = 5.0


class Loop:
    def __init__(self, name: str, step: Callable[[], float], on_exit: Callable[[], None] | None = None) -> None:
        """`step` returns the seconds until it wants to run again."""
        self._step, self._on_exit = step, on_exit
        self._wake = threading.Event()
        self._step_begins = threading.Condition()
        self._stopping = False
        self._logged_at: dict[type, float] = {}
        # The thread is a daemon: a read from a hung share cannot be interrupted and must not block the exit.
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._wake.set()

    def wake_and_wait(self, timeout_s: float) -> None:
        """Return when the loop begins its next step, or when the time is over."""
        with self._step_begins:
            self.wake()
            self._step_begins.wait(timeout_s)

    @staticmethod
    def stop_all(loops: Sequence["Loop"]) -> None:
        for loop in loops:
            loop._stopping = True
            loop.wake()
        deadline = time.monotonic() + _STOP_WAIT_S
        for loop in loops:
            loop._thread.join(max(0.0, deadline - time.monotonic()))

    def _run(self) -> None:
        while not self._stopping:
            with self._step_begins:
                self._step_begins.notify_all()
            try:
                wait_s = self._step()
            except Exception as error:
                note_if_disk_full(error)
                self._log(error)
                wait_s = _RETRY_S
            self._wake.wait(wait_s)
            self._wake.clear()
        if self._on_exit:
            self._on_exit()

    def _log(self, error: Exception) -> None:
        if time.monotonic() - self._logged_at.get(type(error), -_REPEAT_LOG_S) < _REPEAT_LOG_S or self._stopping:
            return
        self._logged_at[type(error)] = time.monotonic()
        if isinstance(error, DATABASE_OUTAGES):
            log.warning("%s: the database failed, trying again: %s", self._thread.name, cause_of(error))
        else:
            log.error("%s failed, trying again", self._thread.name, exc_info=error)
