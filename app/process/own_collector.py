"""A large plant's collector, as a child process of `serve`.

The threads of one Python process take turns. With many sources, readings and their alarms would wait for the pages.
"""

import logging
import os
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from sqlalchemy import Engine

from app.process.keeping import COMMAND
from app.process.stopping import KEEPER_LOCK_VARIABLE
from plant.database.embedded import explaining_folder_errors
from plant.database.file_locks import wait_for_lock
from plant.database.folders import make_data_folder
from plant.instruments.queries import list_instruments_and_signals
from plant.settings import Settings
from workers.loop import Loop

log = logging.getLogger(__name__)

# Below this, the collector needs so little time that a second process is not worth its memory.
MANY_SOURCES = 20
_STOP_TIMEOUT_S = 30


def has_many_sources(engine: Engine) -> bool:
    with engine.connect() as db:
        return sum(each.config.is_collected for each in list_instruments_and_signals(db)) >= MANY_SOURCES


class _Child:
    def __init__(self, environment: dict[str, str]) -> None:
        self._environment = environment
        self._process: subprocess.Popen[bytes] | None = None

    def keep_running(self) -> float:
        if self._process is None:
            self._process = subprocess.Popen(
                [*COMMAND, "collector"], env=self._environment, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL
            )
        elif (code := self._process.poll()) is not None:
            # Ctrl-C reaches the child too, and it then ends without an error.
            log.log(logging.ERROR if code else logging.INFO, "The collector ended with exit code %d.", code)
            self._process = None
        return 1.0

    def wait(self) -> None:
        if self._process:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_STOP_TIMEOUT_S)
            self._process.kill()


@contextmanager
def own_collector(settings: Settings) -> Iterator[None]:
    """The child is started again if it ends. It stops by itself when this process stops or is killed."""
    lock = settings.data_dir / f"collector-{os.getpid()}.lock"
    # The URLs hold passwords, so they are not put on the command line.
    variables = {f"SILTWATCH_{name.upper()}": str(value) for name, value in settings if value}
    child = _Child(os.environ | variables | {KEEPER_LOCK_VARIABLE: str(lock)})
    with ExitStack() as stack:
        stack.callback(lock.unlink, missing_ok=True)
        stack.callback(child.wait)
        with explaining_folder_errors(settings.data_dir):
            make_data_folder(settings.data_dir)
            stack.enter_context(wait_for_lock(lock))
        loop = Loop("own collector", child.keep_running)
        loop.start()
        stack.callback(Loop.stop_all, [loop])
        yield
