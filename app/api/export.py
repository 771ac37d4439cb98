"""Readings and turbine periods as files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from fastapi import Request, Response
from pydantic import BaseModel

from app.access.guard import operating_router
from app.api.models import ListOf
from app.dependencies import Db, InstrumentBySlug, Now, TurbineBySlug
from app.downloads.export import MEDIA_TYPES, ExportChoice, ExportQuery, attachment, download
from app.times import UtcTime
from plant.errors import NotFoundError
from plant.exports.monthly import list_files

router = operating_router(prefix="/api/v1", tags=["export"])

_FILE: dict[int | str, dict[str, Any]] = {200: {"content": {media_type: {} for media_type in MEDIA_TYPES.values()}}}
_PIECE_BYTES = 1 << 18


class MonthlyFileOut(BaseModel):
    month: str
    name: str
    size_bytes: int
    written_at: UtcTime
    url: str


@router.get("/instruments/{slug}/export", response_class=Response, responses=_FILE)
def export_readings(
    request: Request, db: Db, instrument: InstrumentBySlug, now: Now, choice: ExportQuery, size_classes: bool = True
) -> Response:
    """Every reading of an instrument or a signal."""
    return download(request, db, instrument, choice, now, with_classes=size_classes)


@router.get("/turbines/{slug}/export", response_class=Response, responses=_FILE)
def export_periods(request: Request, db: Db, turbine: TurbineBySlug, now: Now, choice: ExportQuery) -> Response:
    """Loads, wear and costs, five minutes a row."""
    return download(request, db, turbine, choice, now)


@router.get("/instruments/{slug}/monthly-files")
def monthly_files(db: Db, instrument: InstrumentBySlug) -> ListOf[MonthlyFileOut]:
    """Lists the monthly files, newest first."""
    files, url = list_files(db, instrument_id=instrument.id), f"/api/v1/instruments/{instrument.slug}/monthly-files"
    return ListOf(items=[MonthlyFileOut(**vars(file), name=file.name, url=f"{url}/{file.month}") for file in files])


def _pieces(file: BinaryIO) -> Iterator[bytes]:
    with file:
        while piece := file.read(_PIECE_BYTES):
            yield piece


@router.get("/instruments/{slug}/monthly-files/{month}", response_class=Response, responses=_FILE)
def monthly_file(request: Request, db: Db, instrument: InstrumentBySlug, month: str, now: Now) -> Response:
    """`month` is such as 2024-07. Where the web server cannot open the file, the month is exported afresh."""
    paths = {file.month: Path(file.path) for file in list_files(db, instrument_id=instrument.id)}
    if month not in paths:
        raise NotFoundError(f"{instrument.config.name} has no file for that month.")
    # Others may write to the folder, and a link put there must not hand out what it points to.
    if paths[month].is_file() and not paths[month].is_symlink():
        return attachment(paths[month].name, _pieces(paths[month].open("rb")), "csv")
    return download(request, db, instrument, ExportChoice(month), now, with_classes=True)
