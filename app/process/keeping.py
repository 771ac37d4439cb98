"""Keeping `serve` running where there is no systemd: its log, its restarts and its clean stop."""

import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

from app.process.log_file import LogFile
from app.process.service_variables import read_variables
from app.process.stopping import KEEPER_LOCK_VARIABLE
from plant.database.file_locks import wait_for_lock
from plant.errors import InputError

LOG_FILE = Path("logs", "siltwatch.log")
STOP_TIMEOUT_S = 100
RESTART_PAUSE_S = 5.0

# With -P, a folder named app in the working folder cannot stand in for ours.
COMMAND = (sys.executable, "-P", "-m", "app.cli")


def keep_serving(data_dir: Path, options: Sequence[str], stop: threading.Event) -> None:
    """Run `serve` on the folder until `stop` is set, and start it again whenever it ends."""
    (data_dir / LOG_FILE).parent.mkdir(exist_ok=True)
    log = LogFile(data_dir / LOG_FILE)
    while not stop.is_set():
        try:
            outcome = f"Siltwatch ended with exit code {_serve_once(data_dir, options, stop, log)}."
        except (InputError, OSError) as error:
            outcome = f"Siltwatch cannot be started: {str(error).rstrip('.')}."
        if not stop.is_set():
            _tell(log, "ERROR", f"{outcome} It is started again in {RESTART_PAUSE_S:g} s.")
            stop.wait(RESTART_PAUSE_S)
    _stop_abandoned_postgres(data_dir, log)
    _tell(log, "INFO", "The service has stopped.")


def _serve_once(data_dir: Path, options: Sequence[str], stop: threading.Event, log: LogFile) -> int:
    lock = data_dir / "service.lock"
    ours = {KEEPER_LOCK_VARIABLE: str(lock), "PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"}
    environment = os.environ | read_variables(data_dir) | ours
    with wait_for_lock(lock):
        process = subprocess.Popen(
            [*COMMAND, "serve", "--data-dir", data_dir, *options],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        copier = threading.Thread(target=_copy, args=(process.stdout, log), name="log", daemon=True)
        copier.start()
        while process.poll() is None and not stop.wait(0.2):
            pass
    try:
        process.wait(STOP_TIMEOUT_S)
    except subprocess.TimeoutExpired:
        _tell(log, "ERROR", f"Siltwatch did not stop within {STOP_TIMEOUT_S} s, and is killed.")
        process.kill()
    copier.join(5)
    return process.wait()


def _copy(output: IO[bytes], log: LogFile) -> None:
    with output:
        for line in output:
            log.write(line.decode(errors="replace").rstrip("\r\n"))


def _stop_abandoned_postgres(data_dir: Path, log: LogFile) -> None:
    """A `serve` that was killed has left its Postgres running, and that would be in the way of an upgrade."""
    if (data_dir / "postgres" / "postmaster.pid").exists():
        from plant.database.embedded import EmbeddedPostgres

        try:
            with EmbeddedPostgres(data_dir):
                pass  # the last user to leave stops it
        except InputError as error:
            _tell(log, "ERROR", str(error))


def _tell(log: LogFile, level: str, message: str) -> None:
    log.write(f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} {level} service: {message}")
