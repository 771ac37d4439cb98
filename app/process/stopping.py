"""Watching for a stop. This module imports little, so that a stop is clean even while a command is still importing."""

import signal
from collections.abc import Callable


def watch_for_stop() -> Callable[[], bool]:
    """Returns a function that tells whether Ctrl-C, SIGTERM or a closed terminal has asked for a stop.

    Nothing is raised: an exception from a signal can be swallowed by the code it lands in, or cut the tidying short.
    """
    received: list[int] = []
    numbers = [signal.SIGINT, signal.SIGTERM]
    hang_up = getattr(signal, "SIGHUP", None)
    if hang_up and signal.getsignal(hang_up) != signal.SIG_IGN:
        numbers.append(hang_up)
    for number in numbers:
        signal.signal(number, lambda caught, _frame: received.append(caught))
    return lambda: bool(received)
