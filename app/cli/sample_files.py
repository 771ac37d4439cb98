import time
from pathlib import Path
from typing import Annotated

import typer

from app.process.stopping import watch_for_stop
from plant.errors import InputError

_CALM_BEFORE_FLOOD_S = 60


def sample_files(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder, or one that this command filled before.")],
    live: Annotated[bool, typer.Option("--live", help="Keep adding readings, with a flood, until Ctrl-C.")] = False,
) -> None:
    """Write the simulated files that the tutorial uses."""
    must_stop = watch_for_stop()

    from ingest.simulator.meters import LIVE_STEP_S
    from ingest.simulator.sample_files import BOTTLES, LASER, TURBIDITY, append_readings, sample_folder

    folder = folder.resolve()
    try:
        with sample_folder(folder, time.time()):
            typer.echo("These files are simulated, and their times are in UTC.")
            typer.echo(f"Turbidity logger: {folder / TURBIDITY}")
            typer.echo(f"LISST-200X:       {folder / LASER}")
            typer.echo(f"Bottle samples:   {folder / BOTTLES}")
            if live:
                typer.echo("A flood begins in one minute, and again every 20 minutes. Press Ctrl-C to stop.")
            flood_at_s = time.time() + _CALM_BEFORE_FLOOD_S
            while live and not must_stop():
                append_readings(folder, time.time(), LIVE_STEP_S, flood_at_s=flood_at_s)
                time.sleep(0.5)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from error
