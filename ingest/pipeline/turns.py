"""Collectors take turns, or fifty of them would starve the one thread that evaluates their readings."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_AT_ONCE = 2
_MAX_WAIT_S = 4.0  # longer than a round of all collectors on a busy machine
_BACKLOG_WAIT_S = 0.5
_HUNG_AFTER_S = 10.0

_turns, _backlog_turn = threading.BoundedSemaphore(_AT_ONCE), threading.BoundedSemaphore()
_backlog_turn_began_s = 0.0


def _give_back(turns: threading.BoundedSemaphore) -> None:
    with suppress(ValueError):  # the turn was taken over, and has been given back already
        turns.release()


@contextmanager
def collecting_turn() -> Iterator[None]:
    """Take the turn before reading, so that a collector which has waited stores the newest readings too.

    The wait is limited. A collector that has waited in vain takes over a turn, so a hung one does not keep it.
    """
    _turns.acquire(timeout=_MAX_WAIT_S)
    try:
        yield
    finally:
        _give_back(_turns)


@contextmanager
def backlog_turn() -> Iterator[bool]:
    """Backlogs are read one at a time. Yields False after a short wait, as live rows may have come meanwhile."""
    global _backlog_turn_began_s
    if not _backlog_turn.acquire(timeout=_BACKLOG_WAIT_S) and time.monotonic() - _backlog_turn_began_s < _HUNG_AFTER_S:
        yield False
        return
    _backlog_turn_began_s = time.monotonic()
    try:
        yield True
    finally:
        _give_back(_backlog_turn)
