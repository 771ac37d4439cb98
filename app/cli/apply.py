import sys
from pathlib import Path
from typing import Annotated

import typer

from app.cli.options import DatabaseUrl, DataDir, plant_engine


def apply(
    file: Annotated[Path, typer.Argument(help="The plant file.")],
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Set the plant up from a plant file. A running server picks the change up."""
    from app.plant_file import apply_plant_file

    with plant_engine(data_dir, database_url) as engine:
        remarks = apply_plant_file(engine, file)
    for remark in remarks:
        print(remark, file=sys.stderr)
    print(f"Applied {file}.")
