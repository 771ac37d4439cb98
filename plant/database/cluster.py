"""The files and the process of one embedded Postgres. Callers take turns: see `embedded`."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from sqlalchemy import URL

from plant.database.folders import make_private_subfolder
from plant.database.programs import POSTGRES_MAJOR, Launcher, choose_launcher, installation
from plant.database.spelling import initdb_inputs
from plant.errors import InputError

_USER = "siltwatch"
_SOCKET_PORT = 5432
_SOCKET_NAME = f".s.PGSQL.{_SOCKET_PORT}"
_MAX_SOCKET_PATH_BYTES = 103
_MAX_LOG_BYTES = 5_000_000
# Recovery after a power cut can take minutes on a slow disk.
_TIMEOUT_S = 600
# These are line numbers in postmaster.pid.
_PID, _FOLDER, _PORT, _ADDRESS, _STATUS = 0, 1, 3, 5, 7


class Cluster:
    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir
        self._folder = data_dir / "postgres"
        self._log = data_dir / "postgres.log"

    def url(self) -> URL:
        """Return the address of the running server."""
        password = (self._folder / "password").read_text()
        url = URL.create("postgresql+psycopg", _USER, password, database="postgres")
        if address := self._pid_line(_ADDRESS):
            return url.set(host=address, port=int(self._pid_line(_PORT)))
        return url.set(query={"host": str(self._folder), "port": str(_SOCKET_PORT)})

    def ensure_running(self) -> None:
        deadline = time.monotonic() + _TIMEOUT_S
        # The socket also reveals a server whose process is hidden, as in another container on the same folder.
        while self._process() or self._socket_answers() or self._runs_as_another_user():
            if self._pid_line(_STATUS) == "ready":
                return
            self._pause(deadline)
        self._refuse_foreign_folder()
        launcher = choose_launcher(self._data_dir)
        if not self._folder.exists():
            self._create(launcher)
        self._check_version()
        self._configure()
        launcher.hand_over(self._folder)
        self._start(launcher, deadline)

    def stop(self) -> None:
        process = self._process()
        if process is None:
            return
        if sys.platform == "win32":
            Launcher().start("pg_ctl", "stop", "-D", self._folder, "-m", "fast", output=subprocess.DEVNULL).wait()
        else:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(signal.SIGINT)
        deadline = time.monotonic() + _TIMEOUT_S
        while self._process():
            self._pause(deadline)

    def _create(self, launcher: Launcher) -> None:
        # The database is built aside and then moved, so that an interrupted first start leaves nothing half made.
        for abandoned in self._data_dir.glob("postgres.new-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        staging = self._data_dir / f"postgres.new-{secrets.token_hex(4)}"
        make_private_subfolder(staging)
        password, made = staging / "password", staging / "postgres"
        password.touch(mode=0o600)
        password.write_text(secrets.token_urlsafe(32))
        launcher.hand_over(staging)
        options = ["--auth=scram-sha-256", "--encoding=UTF8", "--locale=C", "--locale-provider=builtin"]
        options += ["--builtin-locale=C.UTF-8", f"--username={_USER}"]
        with initdb_inputs(installation(), staging) as inputs, self._log.open("ab") as log:
            initdb = launcher.start("initdb", "-D", made, "--pwfile", password, *inputs, *options, output=log)
            with _ending_if_interrupted(initdb):
                if initdb.wait() != 0:
                    raise self._failure("could not be set up")
        with (made / "postgresql.conf").open("a") as configuration:
            configuration.write("include 'siltwatch.conf'\n")
        password.rename(made / "password")
        made.rename(self._folder)
        staging.rmdir()

    def _refuse_foreign_folder(self) -> None:
        # Root would take the files over, and their owner could not start the plant again.
        if sys.platform != "win32" and self._folder.exists():
            owner = self._data_dir.stat().st_uid
            if owner != os.geteuid() and owner == self._folder.stat().st_uid != 0:
                raise InputError(f"The data folder {self._data_dir} belongs to user {owner}: run this as that user.")

    def _check_version(self) -> None:
        major = (self._folder / "PG_VERSION").read_text().strip()
        if major != POSTGRES_MAJOR:
            raise InputError(
                f"{self._folder} was made by Postgres {major} and this Siltwatch runs Postgres {POSTGRES_MAJOR}: "
                "use the version of Siltwatch that made it."
            )

    def _configure(self) -> None:
        if self._can_use_socket():
            quoted = str(self._folder).replace("'", "''")
            address, port, socket_folder = "", _SOCKET_PORT, f'"{quoted}"'
        else:
            address, port, socket_folder = "127.0.0.1", _free_port(), ""
        values = {
            "listen_addresses": address,
            "port": port,
            "unix_socket_directories": socket_folder,
            "timezone": "UTC",
            "log_timezone": "UTC",
            "log_checkpoints": "off",
        }
        if sys.platform == "linux":
            # systemd deletes an ordinary user's shared memory when they log out, even from under their service.
            values["dynamic_shared_memory_type"] = "mmap"
        lines = "".join(f"{name} = '{value}'\n" for name, value in values.items())
        (self._folder / "siltwatch.conf").write_text(f"# Rewritten at every start.\n{lines}", encoding="utf-8")

    def _start(self, launcher: Launcher, deadline: float) -> None:
        if self._log.exists() and self._log.stat().st_size > _MAX_LOG_BYTES:
            with suppress(PermissionError):  # Windows renames no file that somebody is reading
                self._log.replace(self._log.with_suffix(".old.log"))
        while not self._launch(launcher, deadline):
            # The children of a killed server hold its memory until they finish the statement in hand.
            if "pre-existing shared memory block" not in self._last_complaint():
                raise self._failure("did not start")
            self._pause(deadline, seconds=0.5)

    def _launch(self, launcher: Launcher, deadline: float) -> bool:
        # After a power cut these files may name an unrelated process, which Postgres would take for itself.
        for stale in ("postmaster.pid", f"{_SOCKET_NAME}.lock"):
            (self._folder / stale).unlink(missing_ok=True)
        with self._log.open("ab") as log:
            if sys.platform == "win32":
                # pg_ctl sheds an administrator's rights, with which Postgres will not run.
                waiting = f"--timeout={_TIMEOUT_S}"
                return launcher.start("pg_ctl", "start", "-D", self._folder, waiting, output=log).wait() == 0
            server = launcher.start("postgres", "-D", self._folder, output=log)
        threading.Thread(target=server.wait, name="postgres-reaper", daemon=True).start()
        with _ending_if_interrupted(server):
            while self._pid_line(_STATUS) != "ready":
                if server.returncode is not None:
                    return False
                self._pause(deadline)
        return True

    def _process(self) -> psutil.Process | None:
        """Find this folder's server by its command line too, since process ids are reused and folders are copied."""
        with suppress(ValueError, OSError, psutil.Error):
            process = psutil.Process(int(self._pid_line(_PID)))
            command = process.cmdline()
            if self._folder.samefile(command[command.index("-D") + 1]):
                return process
        return None

    def _runs_as_another_user(self) -> bool:
        """Windows hides an administrator's command line from the service, and a second server would ruin the data."""
        with suppress(ValueError, IndexError, OSError, psutil.Error):
            process = psutil.Process(int(self._pid_line(_PID)))
            try:
                process.cmdline()
            except psutil.AccessDenied:
                if process.name().startswith("postgres") and self._is_named_in_pid_file():
                    socket.create_connection(("127.0.0.1", int(self._pid_line(_PORT))), timeout=5).close()
                    return True
        return False

    def _is_named_in_pid_file(self) -> bool:
        """A copy of a running plant's folder names the original."""
        named = (self._folder / "postmaster.pid").read_bytes().splitlines()[_FOLDER]
        return self._folder.samefile(named.decode("mbcs") if sys.platform == "win32" else os.fsdecode(named))

    def _can_use_socket(self) -> bool:
        path = str(self._folder / _SOCKET_NAME)
        fits = len(os.fsencode(path)) <= _MAX_SOCKET_PATH_BYTES
        return sys.platform != "win32" and fits and path.isprintable() and not set(path) & set(',"\\:')

    def _socket_answers(self) -> bool:
        if sys.platform == "win32" or not self._can_use_socket():
            return False
        with socket.socket(socket.AF_UNIX) as probe:
            probe.settimeout(1)
            return probe.connect_ex(str(self._folder / _SOCKET_NAME)) == 0

    def _pid_line(self, index: int) -> str:
        try:
            return (self._folder / "postmaster.pid").read_text(errors="replace").splitlines()[index].strip()
        except (FileNotFoundError, IndexError):
            return ""

    def _pause(self, deadline: float, seconds: float = 0.02) -> None:
        if time.monotonic() > deadline:
            raise self._failure("does not respond")
        time.sleep(seconds)

    def _last_complaint(self) -> str:
        lines = self._log.read_text(errors="replace").splitlines()[-8:]
        complaints = [line for line in lines if any(word in line for word in ("FATAL", "PANIC", "error"))]
        return (complaints or lines or ["it gave no reason"])[-1].strip()

    def _failure(self, what: str) -> InputError:
        return InputError(f"The embedded Postgres {what} ({self._last_complaint()}): see {self._log}.")


@contextmanager
def _ending_if_interrupted(process: subprocess.Popen[bytes]) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        process.terminate()
        process.wait()
        raise


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])
