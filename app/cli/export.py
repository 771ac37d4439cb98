import sys
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from app.cli.options import DatabaseUrl, DataDir, plant_engine
from plant.errors import InputError

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from plant.instruments.queries import Instrument
    from plant.turbines.queries import Turbine

_Format = Literal["csv", "xlsx"]


def export(
    slug: Annotated[str | None, Argument(metavar="SLUG", help="An instrument, a signal or a turbine.")] = None,
    first: Annotated[str, Option("--from", help="A day or a time; in the plant's zone unless it has an offset.")] = "",
    last: Annotated[str, Option("--to", help="The last day or time, included.")] = "",
    file_format: Annotated[_Format | None, Option("--format", help="[default: by --output, else csv]")] = None,
    output: Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="[default: print it]")] = None,
    size_classes: Annotated[bool, Option(help="A column for each size class.")] = True,
    turbine: Annotated[bool, Option("--turbine", help="Where an instrument has the turbine's slug too.")] = False,
    plant: Annotated[bool, Option("--plant", help="The whole configuration, as a plant file.")] = False,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Export readings, a turbine's loads, or the plant file."""
    from app.downloads.export import make_export
    from app.plant_file import export_plant_file
    from app.ranges import RangeChoice
    from plant.site.queries import get_site

    if plant == (slug is not None):
        raise InputError("say what to export: either the slug of an instrument, signal or turbine, or --plant.")
    is_excel = file_format == "xlsx" if file_format else output is not None and output.suffix.lower() == ".xlsx"
    if is_excel and output is None and sys.stdout.isatty():
        raise InputError("an Excel file cannot be printed: name one with --output.")
    with plant_engine(data_dir, database_url) as engine:
        with engine.connect() as db:
            if slug is None:
                # The text is written as bytes, because TOML is UTF-8 whatever the console's code page.
                return _deliver([export_plant_file(db).encode()], output)
            site, subject = get_site(db), _subject(db, slug, is_turbine=turbine)
        made = make_export(
            engine,
            subject,
            site=site,
            choice=RangeChoice("", first, last),
            file_format="xlsx" if is_excel else "csv",
            with_classes=size_classes,
            now=datetime.now(UTC),
        )
        return _deliver(made.chunks, output)


def _subject(db: "Connection", slug: str, *, is_turbine: bool) -> "Instrument | Turbine":
    from plant.instruments.queries import find_instrument, get_instrument
    from plant.turbines.queries import find_turbine, get_turbine

    if is_turbine:
        return get_turbine(db, slug=slug)
    return find_instrument(db, slug=slug) or find_turbine(db, slug=slug) or get_instrument(db, slug=slug)


def _deliver(chunks: Iterable[bytes], output: Path | None) -> None:
    from ingest.formats.files import file_errors

    if output is None:
        sys.stdout.buffer.writelines(chunks)
        return
    with file_errors(output), output.open("wb") as file:
        file.writelines(chunks)
