"""Sharing a data folder's Postgres between commands: the first to come starts it, and the last to go stops it."""

import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from sqlalchemy import URL

from plant.database.cluster import Cluster
from plant.database.file_locks import try_lock, wait_for_lock
from plant.database.folders import make_data_folder, make_private_subfolder
from plant.errors import InputError


@contextmanager
def explaining_folder_errors(data_dir: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"The data folder {data_dir} cannot be used: {error}.") from error


class EmbeddedPostgres:
    """Each user holds a lock on a file of its own, so a killed user stops counting at once."""

    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir
        self._cluster = Cluster(data_dir)
        self._locks = data_dir / "locks"
        self._turn = self._locks / "postgres"
        self._presence = ExitStack()
        self._in_use = False

    def __enter__(self) -> "EmbeddedPostgres":
        with explaining_folder_errors(self._data_dir):
            make_data_folder(self._data_dir)
            make_private_subfolder(self._locks)
            with wait_for_lock(self._turn):
                self._presence.enter_context(try_lock(self._locks / f"user-{secrets.token_hex(8)}"))
        self._in_use = True
        return self

    def url(self) -> URL:
        """Return the server's present address. The server is started if it is not running, or has died."""
        with explaining_folder_errors(self._data_dir), wait_for_lock(self._turn):
            if not self._in_use:
                raise InputError(f"The database in {self._data_dir} has been closed.")
            self._cluster.ensure_running()
            return self._cluster.url()

    def __exit__(self, *_: object) -> None:
        with explaining_folder_errors(self._data_dir), wait_for_lock(self._turn):
            self._in_use = False
            self._presence.close()
            if not self._sweep_users():
                self._cluster.stop()

    def _sweep_users(self) -> int:
        """Forget the users who have gone, and count the rest."""
        remaining = 0
        for user in self._locks.glob("user-*"):
            try:
                with try_lock(user) as gone:
                    remaining += not gone
            except PermissionError:
                # The file is root's, so its lock cannot be tested. Root removes the file on leaving.
                remaining += 1
                continue
            if gone:
                user.unlink()
        return remaining
