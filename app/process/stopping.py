"""Watching for a stop. This module imports little, so that a stop is clean even while a command is still importing."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from plant.database.file_locks import try_lock

# Windows has no signal for a process without a console. So a keeper holds the lock on the file that this variable
# names for as long as the command is to run, and a keeper that is killed leaves no command behind.
KEEPER_LOCK_VARIABLE = "_SILTWATCH_KEEPER_LOCK"

_CTRL_CLOSE_EVENT = 2


def watch_for_stop() -> Callable[[], bool]:
    """Returns a function that tells whether Ctrl-C, Ctrl-Break, SIGTERM, a closed terminal or the keeper wants a stop.

    Nothing is raised: an exception from a signal can be swallowed by the code it lands in, or cut the tidying short.
    """
    received: list[object] = []
    numbers = [signal.SIGINT, signal.SIGTERM]
    hang_up = getattr(signal, "SIGHUP", None)
    if hang_up and signal.getsignal(hang_up) != signal.SIG_IGN:
        numbers.append(hang_up)
    if ctrl_break := getattr(signal, "SIGBREAK", None):
        numbers.append(ctrl_break)
    for number in numbers:
        signal.signal(number, lambda caught, _frame: received.append(caught))
    _watch_window(received)
    if lock := os.environ.pop(KEEPER_LOCK_VARIABLE, None):
        threading.Thread(target=_watch_keeper, args=(Path(lock), received), name="keeper", daemon=True).start()
    return lambda: bool(received)


def _watch_window(received: list[object]) -> None:
    if sys.platform == "win32":
        import win32api

        def on_event(event: int) -> bool:
            if event == _CTRL_CLOSE_EVENT:
                received.append(event)
                # Windows ends the process when this returns, or after five seconds.
                time.sleep(10)
            return False

        win32api.SetConsoleCtrlHandler(on_event, True)


def _watch_keeper(lock: Path, received: list[object]) -> None:
    while not received:
        # A moment in which the file cannot be opened is no reason to stop watching the water.
        with suppress(OSError), try_lock(lock) as is_free:
            if is_free:
                received.append(lock)
        time.sleep(0.2)
