import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.options import DatabaseUrl, DataDir, plant_engine
from plant.errors import InputError

if TYPE_CHECKING:
    from rich.progress import Progress
    from sqlalchemy import Engine

    from plant.instruments.queries import Instrument

_FEW_PROBLEMS = 10


def import_files(
    slug: Annotated[str, typer.Argument(help="The instrument.")],
    files: Annotated[list[Path], typer.Argument(help="Its data or background files.")],
    year: Annotated[int | None, typer.Option(min=1990, max=2200, help="Of each file's first record.")] = None,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Add files to an instrument's history. Records that are already there are not added again."""
    from rich.console import Console
    from rich.progress import Progress

    from plant.instruments.queries import get_instrument
    from workers.dispatch import evaluating_meanwhile

    for path in files:
        if not path.is_file():
            raise InputError(f"{path}: there is no such file.")
    with plant_engine(data_dir, database_url) as engine:
        with engine.connect() as db:
            instrument = get_instrument(db, slug=slug)
        with Progress(console=Console(stderr=True, soft_wrap=True), redirect_stdout=False) as progress:
            with evaluating_meanwhile(engine, instrument):
                results, failures = _store(engine, instrument, files, year, progress)
            _evaluate(engine, instrument, progress)
    print(*results, sep="\n", end="\n" if results else "")
    if failures:
        raise InputError("; ".join(failures))


def _store(
    engine: "Engine", instrument: "Instrument", files: list[Path], year: int | None, progress: "Progress"
) -> tuple[list[str], list[str]]:
    from ingest.pipeline.importing import import_file

    task = progress.add_task("Reading", total=sum(path.stat().st_size for path in files))
    results, failures = [], []
    for path in files:
        try:
            done = import_file(
                engine, instrument, path, year=year, on_bytes=lambda count: progress.advance(task, count)
            )
        except InputError as error:
            failures.append(str(error))
            continue
        for problem in done.problems:
            print(f"{path}, {problem.place}: {problem.cause}", file=sys.stderr)
        if done.problem_count > _FEW_PROBLEMS:
            print(f"{path}: {done.problem_count:,} problems were found in all.", file=sys.stderr)
        is_background = done.background_count and not done.record_count
        results.append(
            f"{path}: " + ("a background" if is_background else f"{done.record_count} records, {done.new_count} new")
        )
    return results, failures


def _evaluate(engine: "Engine", instrument: "Instrument", progress: "Progress") -> None:
    from ingest.pipeline.evaluate import process_samples
    from plant.work.queries import list_spans

    task = progress.add_task("Evaluating", total=None)
    began = datetime.now(UTC)
    with engine.connect() as db:
        awaited = {span.id for span in list_spans(db, instrument_id=instrument.id)}
    while True:
        with engine.connect() as db:
            spans = list_spans(db, instrument_id=instrument.id)
        # Evaluating history can queue more of it. New live spans are not awaited, as a collector adds them for ever.
        awaited |= {span.id for span in spans if span.lane == "history" and span.start < began}
        left = [span for span in spans if span.id in awaited]
        progress.update(
            task, total=len(awaited) or 1, completed=(len(awaited) or 1) - sum(1 - span.done_fraction for span in left)
        )
        if not left:
            return
        process_samples(engine, instrument.id, left[0].lane)
