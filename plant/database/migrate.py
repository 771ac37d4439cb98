"""Bringing a database to the schema of this version."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine, func, select

from plant.errors import InputError

_MIGRATION_LOCK = int.from_bytes(b"siltmigr")


def alembic_config(db: Connection) -> Config:
    package = Path(__file__).parents[1]
    in_wheel = package / "_migrations"
    folder = in_wheel if in_wheel.is_dir() else package.parent / "migrations"
    config = Config(attributes={"connection": db})
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def migrate(engine: Engine) -> None:
    """All or nothing, and one process at a time."""
    with engine.begin() as db:
        db.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        config = alembic_config(db)
        scripts = ScriptDirectory.from_config(config)
        current = MigrationContext.configure(db).get_current_revision()
        if current == scripts.get_current_head():
            return
        if current is not None and current not in {script.revision for script in scripts.walk_revisions()}:
            raise InputError(
                f"The database has schema {current}, from a newer version of Siltwatch: upgrade Siltwatch to open it."
            )
        command.upgrade(config, "head")
