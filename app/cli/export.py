import sys
from typing import Annotated

import typer

from app.cli.options import DatabaseUrl, DataDir, plant_engine
from plant.errors import InputError


def export(
    plant: Annotated[bool, typer.Option("--plant", help="The whole configuration, as a plant file.")] = False,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Print what the plant keeps."""
    from app.plant_file import export_plant_file

    if not plant:
        raise InputError("say what to export: --plant prints the plant file.")
    with plant_engine(data_dir, database_url) as engine, engine.connect() as db:
        # As bytes: TOML is UTF-8, whatever the console's code page.
        sys.stdout.buffer.write(export_plant_file(db).encode())
