"""Bringing a database to the schema of this version."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine, func, select

from plant.errors import InputError

_MIGRATION_LOCK = int.from_bytes(b"siltmigr")
_IN_WHEEL = Path(__file__).parents[1] / "_migrations"
MIGRATIONS = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2] / "migrations"


def alembic_config(db: Connection | None) -> Config:
    config = Config(attributes={"connection": db})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config


def _scripts() -> ScriptDirectory:
    return ScriptDirectory.from_config(alembic_config(None))


def current_revision(db: Connection) -> str | None:
    return MigrationContext.configure(db).get_current_revision()


def is_known_revision(revision: str) -> bool:
    return revision in {script.revision for script in _scripts().walk_revisions()}


def hold_off_migrations(db: Connection) -> None:
    """No other process can migrate until this transaction ends."""
    db.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))


def upgrade(db: Connection, *, revision: str = "head") -> None:
    hold_off_migrations(db)
    current = current_revision(db)
    if current == _scripts().get_current_head():
        return
    if current is not None and not is_known_revision(current):
        raise InputError(
            f"The database has schema {current}, from a newer version of Siltwatch: upgrade Siltwatch to open it."
        )
    command.upgrade(alembic_config(db), revision)


def migrate(engine: Engine) -> None:
    """Migrate in one transaction, and in one process at a time."""
    with engine.begin() as db:
        upgrade(db)
