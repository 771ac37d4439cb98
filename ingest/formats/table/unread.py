"""Formats that are recognised and not read. Each is refused by its name, with what to export instead."""

import re
from pathlib import PurePath

from ingest.formats.base import FormatError
from ingest.formats.table.markup import head_of

_AS_CSV = "export it as CSV"
_BY_FIRST_BYTES = (
    (rb'"TOB[23]"', "Campbell TOB2 or TOB3", "convert it to TOA5 or TOB1 with CardConvert"),
    (rb"\xd0\xcf\x11\xe0", "an old Excel .xls workbook, or one with a password", "save it as .xlsx without a password"),
    (rb"HOBO[^ \w]", "an Onset HOBO data file", "export it as CSV with HOBOware"),
    (rb"SQLite format 3", "an SQLite database", _AS_CSV),
    (rb"CDF[\x01\x02\x05]|\x89HDF", "NetCDF or HDF", _AS_CSV),
    (rb"PAR1", "Parquet", _AS_CSV),
    (rb"%PDF-", "a PDF", "export the table as CSV from the program that made it"),
    (rb"\x1f\x8b\x08", "packed with gzip", "unpack it"),
    (rb"(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*\"", "JSON", _AS_CSV),
)
_BY_SUFFIX = {
    ".wsl": ("an In-Situ Win-Situ log", "export it as CSV with Win-Situ"),
    ".hobo": ("an Onset HOBO data file", "export it as CSV with HOBOware"),
    ".rdb": ("a WinCC RDB archive", "set the log's storage to CSV"),
}


def _refusal(name: str, remedy: str) -> str:
    return f"it is {name}, which Siltwatch does not read; {remedy}"


def refuse_unread(data: bytes) -> None:
    """Call this for a file that is no document."""
    for mark, name, remedy in _BY_FIRST_BYTES:
        if re.match(mark, data[:200]):
            raise FormatError(_refusal(name, remedy))
    if (head := head_of(data)).startswith("<?xml"):
        kind = "WaterML (XML)" if "waterml" in head else "an Excel 2003 XML workbook" if "<workbook" in head else "XML"
        raise FormatError(_refusal(kind, "export it as CSV or .xlsx"))


def refuse_unread_binary(data: bytes, name: str) -> None:
    refuse_unread(data)
    if known := _BY_SUFFIX.get(PurePath(name).suffix.lower()):
        raise FormatError(_refusal(*known))


def zip_refusal(members: list[str]) -> str:
    if "content.xml" in members:
        return _refusal("an OpenDocument .ods workbook", "save it as .xlsx or CSV")
    if "xl/workbook.bin" in members:
        return _refusal("an Excel .xlsb workbook", "save it as .xlsx or CSV")
    return _refusal("a zip archive", "unpack it")
