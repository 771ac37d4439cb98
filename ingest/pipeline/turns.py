"""Collectors take turns, or fifty of them would starve the one thread that evaluates their readings."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_AT_ONCE = 2
_MAX_WAIT_S = 4.0  # longer than a round of all collectors on a busy machine

_turns = threading.BoundedSemaphore(_AT_ONCE)


@contextmanager
def collecting_turn() -> Iterator[None]:
    """Take the turn before reading, so that a collector which has waited stores the newest readings too.

    The wait is limited. A collector that has waited in vain takes over a turn, so a hung one does not keep it.
    """
    _turns.acquire(timeout=_MAX_WAIT_S)
    try:
        yield
    finally:
        with suppress(ValueError):  # the turn was taken over, and has been given back already
            _turns.release()
