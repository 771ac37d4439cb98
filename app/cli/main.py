"""The entry point: one line a command, and the one place where a user's mistake becomes an exit code."""

import gc
import os
import sys

import typer

from app.cli.accounts import token, user
from app.cli.apply import apply
from app.cli.backup import backup, restore
from app.cli.calc import calc
from app.cli.calibrate import calibrate
from app.cli.check import check
from app.cli.doctor import doctor
from app.cli.export import export
from app.cli.flow_test import flow_test
from app.cli.import_files import import_files
from app.cli.migrate import migrate
from app.cli.read import read
from app.cli.replay import replay
from app.cli.running import collector, demo, schedule, serve, web, worker
from app.cli.sample_files import sample_files
from app.cli.service import service
from app.process.output import print_any_letter
from app.process.redaction import without_passwords
from plant.errors import InputError

# Python's default of 700 spends a seventh of the start-up on looking for garbage among the new modules.
_OBJECTS_PER_COLLECTION = 100_000
# While one thread computes, another waits this long after each answer from the database. Python's default is 5 ms.
_THREAD_SWITCH_S = 0.0005

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
cli.command()(demo)
cli.command()(serve)
cli.command()(sample_files)
cli.command()(read)
cli.command()(replay)
cli.command()(calibrate)
cli.command()(flow_test)
cli.command()(apply)
cli.command()(export)
cli.command("import")(import_files)
cli.command()(backup)
cli.command()(restore)
cli.command()(migrate)
cli.command()(web)
cli.command()(collector)
cli.command()(worker)
cli.command()(schedule)
cli.command()(check)
cli.command()(doctor)
cli.command()(service)
cli.add_typer(calc, name="calc")
cli.add_typer(user, name="user")
cli.add_typer(token, name="token")


@cli.callback()
def _siltwatch() -> None:
    """Sediment monitoring for hydropower plants."""


def main() -> None:
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    sys.setswitchinterval(_THREAD_SWITCH_S)
    print_any_letter()
    try:
        cli()
    except InputError as error:
        print(f"siltwatch: {without_passwords(str(error))}", file=sys.stderr)
        sys.exit(1)
    except BrokenPipeError:
        # The reader has gone, as `head` does; keep Python from complaining again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        gc.freeze()  # or Python would search all modules for garbage as it exits, which takes half a second
