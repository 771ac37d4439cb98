"""The sheets of an .xlsx workbook, as lines of tab-separated text."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta

from python_calamine import CalamineWorkbook, SheetTypeEnum

from ingest.formats.base import FormatError
from ingest.formats.table.errors import quoted
from ingest.formats.table.unread import zip_refusal

NAME = "Excel workbook"

MAX_UNPACKED_BYTES = 512 * 2**20
MAX_CELLS = 20_000_000

# Excel also writes cells that have only a format, as <c …/>. They take no memory, so they are not counted.
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r\s*=\s*["']([A-Za-z]+)0*([0-9]{1,12})[^<>]*(?<!/)>""")
_CELL_WITHOUT_PLACE = re.compile(rb"<(?:\w+:)?c(?![^<>]*\sr\s*=)(?:\s[^<>]*)?>")
_ROW = re.compile(rb"""<(?:\w+:)?row\b(?:[^<>]*?\sr\s*=\s*["']0*([0-9]{1,12}))?""")


def recognises(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def is_complete(data: bytes) -> bool:
    """A zip file ends with its directory."""
    return zipfile.is_zipfile(io.BytesIO(data))


def read_sheets(data: bytes, sheet: str | None) -> Iterator[tuple[str | None, list[str]]]:
    """Line numbers are the sheet's row numbers."""
    try:
        _refuse_oversize(data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None and sheet not in workbook.sheet_names:
            raise FormatError(
                f"no sheet is named {quoted(sheet)}; there are {', '.join(map(quoted, workbook.sheet_names))}",
                "sheet",
            )
        tables = [each.name for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        for name in [sheet] if sheet else tables:
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield name, ["\t".join(map(_text, row)) for row in rows]
    except (FormatError, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    # zipfile, zlib and calamine each have several errors for a damaged file, and calamine's panic is no Exception.
    except BaseException as error:
        raise FormatError("the file is not a whole .xlsx workbook; save it again, or as CSV") from error


def _refuse_oversize(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise FormatError(zip_refusal(archive.namelist()))
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise FormatError(
                f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB; save it as CSV"
            )
        # One stray cell in a far corner would have the whole rectangle allocated.
        if any(_cells_spanned(archive.read(name)) > MAX_CELLS for name in archive.namelist() if "worksheets/" in name):
            raise FormatError(f"a sheet spans more than the limit of {MAX_CELLS:,} cells")


def _cells_spanned(xml: bytes) -> int:
    rows, letters = 0, set[bytes]()
    for cell in _FILLED_CELL.finditer(xml):
        rows = max(rows, int(cell[2]))
        letters.add(cell[1])
    columns = max((_column_number(each.upper()) for each in letters), default=0)
    if _CELL_WITHOUT_PLACE.search(xml):  # such a cell follows the one before it
        parts = _ROW.split(xml)
        rows = max(rows, *(int(number or 0) for number in parts[1::2]), parts[1::2].count(None), 0)
        columns += max(len(_CELL_WITHOUT_PLACE.findall(row)) for row in parts[::2])
    return rows * columns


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
