"""One export, whether the page, the API or the command line asks for it."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import chain
from typing import Annotated, Literal, TypeAlias
from zoneinfo import ZoneInfo

from fastapi import Depends, Query, Request, Response
from fastapi.responses import StreamingResponse
from sqlalchemy import Connection, Engine

from app.downloads import workbook
from app.downloads.spreadsheet import as_text
from app.ranges import RangeChoice
from app.times import plant_time
from plant.errors import InputError
from plant.exports.names import file_stem
from plant.exports.reading import period_sheet, sample_sheet
from plant.exports.sheets import Sheet, csv_rows
from plant.instruments.queries import Instrument
from plant.site.config import SiteConfig
from plant.site.queries import get_site
from plant.turbines.queries import Turbine

FileFormat: TypeAlias = Literal["csv", "xlsx"]
MEDIA_TYPES = {"csv": "text/csv", "xlsx": workbook.MEDIA_TYPE}

_BOUND = "A day or a time, included. Without an offset it is in the plant's zone"
_EVER, _NEVER = datetime(1000, 1, 1, tzinfo=UTC), datetime(9000, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Export:
    file_name: str  # holds only a slug and digits, so it is safe in a header and on a disk
    chunks: Iterator[bytes]


def names_a_moment(text: str) -> bool:
    return len(text.strip()) > len("2024-05-31")


def resolve_span(choice: RangeChoice, zone: ZoneInfo, now: datetime) -> tuple[datetime, datetime]:
    """The end is not included. `from` and `to` are days or times, both included; without them, it is everything."""
    if choice.key == "all":
        return _EVER, _NEVER
    if choice.key not in ("", "dates"):
        period = choice.resolve(zone=zone, now=now, earliest=None)
        return period.start, period.end
    start = plant_time(choice.first_day.strip(), zone) if choice.first_day else _EVER
    end = _NEVER
    if choice.last_day:
        last = plant_time(choice.last_day.strip(), zone)
        is_moment = names_a_moment(choice.last_day)
        end = last + timedelta.resolution if is_moment else (last.astimezone(zone) + timedelta(days=1)).astimezone(UTC)
    if start >= end:
        raise InputError("The end of the period must not lie before its start.")
    return start, end


def _csv_chunks(sheet: Sheet) -> Iterator[bytes]:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerow(map(as_text, sheet.header))
    header = buffer.getvalue()
    # Without a byte-order mark, Excel misreads a currency's sign.
    return chain([header.encode("utf-8" if header.isascii() else "utf-8-sig")], map(csv_rows, sheet.blocks))


def make_export(
    engine: Engine,
    subject: Instrument | Turbine,
    *,
    site: SiteConfig,
    choice: RangeChoice,
    file_format: FileFormat,
    with_classes: bool,
    now: datetime,
) -> Export:
    """The range is checked at once. The database is first asked when the chunks are."""
    start, end = resolve_span(choice, site.zone, now)

    def chunks() -> Iterator[bytes]:
        if isinstance(subject, Turbine):
            sheet = period_sheet(engine, turbine=subject, start=start, end=end)
        else:
            sheet = sample_sheet(engine, instrument=subject, start=start, end=end, with_classes=with_classes)
        is_csv = file_format == "csv"
        yield from _csv_chunks(sheet) if is_csv else workbook.workbook_chunks(sheet, slug=subject.slug, zone=site.zone)

    name = [subject.slug, *["simulated"] * site.simulated]
    if start != _EVER:
        name.append(f"from-{start.astimezone(site.zone):%Y-%m-%d}")
    if end != _NEVER:
        name.append(f"to-{(end - timedelta.resolution).astimezone(site.zone):%Y-%m-%d}")
    return Export(f"{file_stem('-'.join(name))}.{file_format}", chunks())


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
