"""Bringing a database to the schema of this version. Alembic is slow to load, so it is loaded only when needed."""

from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, Engine, func, select, text

from plant.errors import InputError

if TYPE_CHECKING:
    from alembic.config import Config

_MIGRATION_LOCK = int.from_bytes(b"siltmigr")
_IN_WHEEL = Path(__file__).parents[1] / "_migrations"
MIGRATIONS = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2] / "migrations"


def alembic_config(db: Connection | None) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": db})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config


def known_revisions() -> list[str]:
    """The oldest comes first. The name of a migration's file begins with its revision."""
    return sorted(path.name.partition("_")[0] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def current_revision(db: Connection) -> str | None:
    if db.scalar(text("SELECT to_regclass('alembic_version')")) is None:
        return None
    revision: str | None = db.scalar(text("SELECT version_num FROM alembic_version"))
    return revision


def is_known_revision(revision: str) -> bool:
    return revision in known_revisions()


def hold_off_migrations(db: Connection) -> None:
    """No other process can migrate until this transaction ends."""
    db.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))


def upgrade(db: Connection, *, revision: str = "head") -> None:
    hold_off_migrations(db)
    current = current_revision(db)
    if current == known_revisions()[-1]:
        return
    if current is not None and not is_known_revision(current):
        raise InputError(
            f"The database has schema {current}, from a newer version of Siltwatch: upgrade Siltwatch to open it."
        )
    from alembic import command

    command.upgrade(alembic_config(db), revision)


def migrate(engine: Engine) -> None:
    """Migrate in one transaction, and in one process at a time."""
    with engine.begin() as db:
        upgrade(db)
