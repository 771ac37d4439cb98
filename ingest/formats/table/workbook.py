"""The sheets of an .xlsx workbook, as lines of tab-separated text."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta

from python_calamine import CalamineWorkbook

from ingest.formats.base import FormatError
from ingest.formats.table.errors import quoted

MAX_UNPACKED_BYTES = 256 * 2**20
MAX_CELLS = 20_000_000

_COLUMN = re.compile(rb"""\br\s*=\s*["']([A-Za-z]+)""")
_ROW = re.compile(rb"""\br\s*=\s*["'][A-Za-z]*0*([0-9]{1,12})""")


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def is_complete(data: bytes) -> bool:
    """A zip file ends with its directory."""
    return zipfile.is_zipfile(io.BytesIO(data))


def read_sheets(data: bytes, sheet: str | None) -> Iterator[list[str]]:
    """Yield the named sheet, or each sheet in turn. Line numbers are the sheet's row numbers."""
    try:
        _refuse_oversize(data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None and sheet not in workbook.sheet_names:
            raise FormatError(
                f"no sheet is named {quoted(sheet)}; there are {', '.join(map(quoted, workbook.sheet_names))}"
            )
        for name in [sheet] if sheet else workbook.sheet_names:
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield ["\t".join(map(_text, row)) for row in rows]
    except (FormatError, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    # zipfile, zlib and calamine each have several errors for a damaged file, and calamine's panic is no Exception.
    except BaseException as error:
        raise FormatError("the file is not a whole .xlsx workbook; save it again, or as CSV") from error


def _refuse_oversize(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        archive.getinfo("xl/workbook.xml")
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise FormatError(
                f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB; save it as CSV"
            )
        for name in archive.namelist():
            if "worksheets/" not in name:
                continue
            # One stray cell in a far corner would have the whole rectangle allocated.
            xml = archive.read(name)
            letters = {match[1].upper() for match in _COLUMN.finditer(xml)}
            rows = max((int(match[1]) for match in _ROW.finditer(xml)), default=0)
            if rows * max(map(_column_number, letters), default=0) > MAX_CELLS:
                raise FormatError(f"a sheet spans more than the limit of {MAX_CELLS:,} cells")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters[:8])))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # A fourth decimal leaves no doubt that the point is a decimal mark.
        return str(int(cell)) if cell.is_integer() else re.sub(r"(\.\d{3})$", r"\g<1>0", repr(cell))
    if isinstance(cell, datetime):
        return _rounded(cell).isoformat(" ")
    if isinstance(cell, time):
        return _rounded(datetime.combine(datetime.min, cell)).time().isoformat()  # noqa: DTZ901
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return " ".join(str(cell).replace('"', "").split())


def _rounded(moment: datetime) -> datetime:
    """A spreadsheet keeps times as fractions of a day, which drift by a few milliseconds when filled down."""
    nearest = (moment + timedelta(milliseconds=500)).replace(microsecond=0)
    return nearest if abs(nearest - moment) < timedelta(milliseconds=10) else moment
