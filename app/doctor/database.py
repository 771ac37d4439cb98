"""Whether the database opens, and whether this version can read it."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine, func, select

from app.doctor.findings import Finding, mend, note, ok
from plant.database.migrate import alembic_config, current_revision, is_known_revision
from plant.database.programs import Launcher
from plant.settings import Settings

_OLDEST_POSTGRES = 15


def has_database(settings: Settings) -> bool:
    """Opening an embedded database that is not there would make one."""
    return bool(settings.database_url) or (settings.data_dir / "postgres").exists()


@contextmanager
def reading(engine: Engine) -> Iterator[Connection]:
    """Postgres itself then refuses any change, and ends a wait behind a long migration or restore."""
    with engine.connect() as db:
        db.exec_driver_sql("SET TRANSACTION READ ONLY")
        db.exec_driver_sql("SET LOCAL statement_timeout = '20s'")
        yield db


def has_present_schema(db: Connection) -> bool:
    return current_revision(db) == ScriptDirectory.from_config(alembic_config(None)).get_current_head()


def check_empty_folder(settings: Settings) -> Iterator[Finding]:
    yield note(f"There is no plant in {settings.data_dir} yet. If you expected one, name its folder with --data-dir.")
    try:
        is_usable = Launcher().start("postgres", "--version", output=subprocess.DEVNULL).wait() == 0
    except OSError:
        is_usable = False
    if is_usable:
        yield ok("The embedded Postgres runs on this computer.")
    else:
        yield mend("The embedded Postgres does not run here. Install Siltwatch again, or give --database-url.")


def check_database(db: Connection) -> Iterator[Finding]:
    major, revision = int((db.dialect.server_version_info or (0,))[0]), current_revision(db)
    unchecked = "Instruments and channels are checked after that."
    if major < _OLDEST_POSTGRES:
        yield mend(f"The database runs on Postgres {major}. Move it to Postgres {_OLDEST_POSTGRES} or later.")
    elif db.scalar(select(func.pg_is_in_recovery())):
        yield mend("The database is a standby that cannot be written. Name the primary server in --database-url.")
    elif has_present_schema(db):
        yield ok(f"The database opens, on Postgres {major}, and its schema is up to date.")
    elif revision and not is_known_revision(revision):
        yield mend(f"The database has schema {revision}, from a newer version of Siltwatch. Upgrade Siltwatch.")
    elif not db.scalar(select(func.has_schema_privilege(func.current_schema(), "CREATE"))):
        yield mend("The database's user may not create tables. Make that user the owner of the database.")
    elif revision:
        yield note(f"The database is from an older version. Back it up, as the next start upgrades it. {unchecked}")
    else:
        yield note(f"The database opens and is empty. The first start makes a plant in it. {unchecked}")
