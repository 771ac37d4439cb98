import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from app.cli.options import DatabaseUrl, DataDir, load_settings
from plant.errors import InputError

if TYPE_CHECKING:
    from rich.progress import Progress

    from plant.backup.archive import Manifest


def backup(
    file: Annotated[Path, Argument(help="Where to write it. An earlier backup there is replaced.")],
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Save the whole plant in one file, running or not. The file holds secrets."""
    from plant.backup.taking import take_backup
    from plant.database.connect import open_database

    settings = load_settings(data_dir=data_dir, database_url=database_url)
    with _working_on(file, "No backup was written") as progress:
        # Without this check, a mistyped folder would become a new, empty plant.
        if not settings.database_url and not (settings.data_dir / "postgres").exists():
            raise InputError(f"There is no plant in {settings.data_dir}: name its folder with --data-dir.")
        with open_database(settings, migrating=False) as engine:
            task = progress.add_task("Saving", total=None)
            manifest = take_backup(
                engine, path=file, on_progress=lambda done, total: progress.update(task, completed=done, total=total)
            )
            progress.update(task, completed=1, total=1)
    print(f"{file}: saved {_contents(manifest)}")


def restore(
    file: Annotated[Path, Argument(help="A file written by `siltwatch backup`.")],
    replace: Annotated[bool, Option("--replace", help="Discard the plant that is there.")] = False,
    check: Annotated[bool, Option("--check", help="Only verify the file's checksums.")] = False,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Bring a plant back from a backup: all of it, or nothing changes."""
    from functools import partial

    from plant.backup.archive import reading
    from plant.backup.restoring import refuse_newer, restore_backup
    from plant.database.connect import open_database

    settings = load_settings(data_dir=data_dir, database_url=database_url)
    with _working_on(file, "Nothing was restored") as progress, reading(file) as saved:
        refuse_newer(saved)
        size_bytes = sum(table.size_bytes for table in saved.manifest.tables.values()) or 1
        saved.verify(partial(progress.advance, progress.add_task("Checking", total=size_bytes)))
        if not check:
            advance = partial(progress.advance, progress.add_task("Restoring", total=size_bytes))
            with open_database(settings, migrating=False) as engine:
                with engine.execution_options(actor="command line").begin() as db:
                    left_out = restore_backup(db, backup=saved, replace=replace, on_bytes=advance)
                if left_out:
                    print(f"Not Siltwatch's tables, so not restored: {', '.join(left_out)}", file=sys.stderr)
    print(f"{file}: {'intact, with' if check else 'restored'} {_contents(saved.manifest)}")


def _contents(manifest: "Manifest") -> str:
    return f"{manifest.rows} rows as of {manifest.taken_at:%Y-%m-%dT%H:%M:%SZ}"


@contextmanager
def _working_on(file: Path, outcome: str) -> Iterator["Progress"]:
    import psycopg
    from rich.console import Console
    from rich.progress import Progress
    from sqlalchemy.exc import DBAPIError

    from ingest.formats.files import file_errors

    # With this handler, being stopped also removes the unfinished file, and stops the embedded Postgres.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with file_errors(file), Progress(console=Console(stderr=True), redirect_stdout=False) as progress:
            yield progress
    except (DBAPIError, psycopg.Error) as error:
        reason = str(error.orig if isinstance(error, DBAPIError) else error).partition("\n")[0].rstrip(".")
        raise InputError(f"{outcome}, because the database said: {reason}.") from error
