"""Data files that arrive over HTTP."""

import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from pydantic import BaseModel, Field
from sqlalchemy import Connection, Engine
from starlette.datastructures import UploadFile

from ingest.pipeline.importing import import_file
from ingest.pipeline.year import guess_year
from plant.audit.queries import actor_of, record
from plant.errors import InputError
from plant.instruments.queries import Instrument, clock_zone

DATA_LIMIT_MB = 200
PLANT_FILE_LIMIT_MB = 20
_MAX_PROBLEMS = 20
_MAX_NAME_BYTES = 200


class UploadResult(BaseModel):
    file: str
    record_count: int = 0
    new_count: int = 0
    background_count: int = 0
    problem_count: int = 0
    problems: list[str] = Field([], description=f"The first {_MAX_PROBLEMS}")
    error: str | None = Field(None, description="Why the file, or the rest of it, was not read")


def file_name(upload: UploadFile) -> str:
    """Returns the name without folders, safe to create on any system. A name may tell the file's format."""
    name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", upload.filename or "")[-1])
    return name.encode(errors="replace")[-_MAX_NAME_BYTES:].decode(errors="ignore").strip(". ") or "upload"


def _engine(db: Connection) -> Engine:
    return db.engine.execution_options(actor=actor_of(db))


def _import(db: Connection, instrument: Instrument, path: Path, year: int | None) -> UploadResult:
    # An upload has lost its date, and records filed under a wrong guess cannot be taken back.
    if not year and guess_year(path, instrument.config, clock_zone(db, instrument.config)):
        raise InputError("it holds no year; give the year of its first record and send it again")
    done = import_file(_engine(db), instrument, path, year=year)
    if done.new_count:
        after = f"{path.name}: {done.new_count} new records"
        record(db, subject=f"{instrument.config.spec.noun} {instrument.slug}", setting="uploaded", after=after)
    return UploadResult(
        file=path.name,
        record_count=done.record_count,
        new_count=done.new_count,
        background_count=done.background_count,
        problem_count=done.problem_count,
        problems=[f"{problem.place}: {problem.cause}" for problem in done.problems[:_MAX_PROBLEMS]],
    )


def import_uploads(
    db: Connection, instrument: Instrument, files: Sequence[UploadFile], year: int | None
) -> list[UploadResult]:
    """A file that fails does not stop the others."""
    names = [file_name(upload) for upload in files]
    if len({name.lower() for name in names}) < len(names):
        raise InputError("Two of the files have the same name; send them one after the other.")
    results = []
    with TemporaryDirectory(prefix="siltwatch-upload-") as folder:
        for name, upload in zip(names, files, strict=True):
            with Path(folder, name).open("wb") as copy:
                shutil.copyfileobj(upload.file, copy)
        for name in names:
            path = Path(folder, name)
            try:
                results.append(_import(db, instrument, path, year))
            except InputError as error:
                results.append(UploadResult(file=name, error=str(error).removeprefix(f"{path}: ")))
    return results
