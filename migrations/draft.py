"""Draft the next migration from what the tables have and the migrations lack: `make migration NAME="Add turbines"`."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from alembic import command
from alembic.script import ScriptDirectory

from plant.database.connect import open_database
from plant.database.migrate import alembic_config
from plant.settings import Settings


def _draft(message: str) -> None:
    with (
        TemporaryDirectory() as scratch,
        open_database(Settings(data_dir=Path(scratch), database_url=None)) as engine,
        engine.begin() as db,
    ):
        config = alembic_config(db)
        number = int(ScriptDirectory.from_config(config).get_current_head() or 0) + 1
        command.revision(config, message=message, autogenerate=True, rev_id=f"{number:04}")


if __name__ == "__main__":
    _draft(sys.argv[1])
