"""An export as a request asks for it, and as the response carries it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from fastapi import Depends, Query, Request, Response
from fastapi.responses import StreamingResponse
from sqlalchemy import Connection

from app.downloads.export import MEDIA_TYPES, FileFormat, make_export
from app.ranges import RangeChoice
from plant.instruments.queries import Instrument
from plant.site.queries import get_site
from plant.turbines.queries import Turbine

_BOUND = "A day or a time, included. Without an offset it is in the plant's zone"


@dataclass(frozen=True)
class ExportChoice(RangeChoice):
    key: Annotated[str, Query(alias="range", description="Such as last-month, 2024 or 2024-07. Default: all")] = ""
    first_day: Annotated[str, Query(alias="from", description=_BOUND)] = ""
    last_day: Annotated[str, Query(alias="to", description=_BOUND)] = ""
    file_format: Annotated[FileFormat, Query(alias="format")] = "csv"


ExportQuery = Annotated[ExportChoice, Depends()]


def attachment(name: str, chunks: Iterator[bytes], file_format: FileFormat) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingResponse(chunks, media_type=MEDIA_TYPES[file_format], headers=headers)


def download(
    request: Request,
    db: Connection,
    subject: Instrument | Turbine,
    choice: ExportChoice,
    now: datetime,
    *,
    with_classes: bool = False,
) -> Response:
    export = make_export(
        request.app.state.engine,
        subject,
        site=get_site(db),
        choice=choice,
        file_format=choice.file_format,
        with_classes=with_classes,
        now=now,
    )
    return attachment(export.file_name, export.chunks, choice.file_format)
