"""Campbell Scientific TOB1, as the lines of its text twin TOA5.

Five lines of text name the fields and their types, and records of one size follow. Source: the LoggerNet manual,
appendix B, "Campbell Scientific File Formats".
"""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.formats.base import Chunk, FormatError
from ingest.formats.table.cells import split
from ingest.formats.table.errors import quoted
from ingest.formats.text import Lines, decode_whole

NAME = "Campbell TOB1"

_HEADER_LINES = 5
_MAX_HEADER_BYTES = 1 << 20
_EPOCH = np.datetime64("1990-01-01", "ms")
_TIME_FIELDS = ("SECONDS", "NANOSECONDS")
_TYPES = {"IEEE4": "<f4", "IEEE4L": "<f4", "IEEE4B": ">f4", "IEEE8": "<f8", "IEEE8L": "<f8", "IEEE8B": ">f8"}
_TYPES |= {"ULONG": "<u4", "LONG": "<i4", "USHORT": "<u2", "SHORT": "<i2", "FP2": ">u2"}
_TYPES |= {"UINT2": ">u2", "INT2": ">i2", "UINT4": ">u4", "INT4": ">i4"}
_TYPES |= {"BOOL": "i1", "BOOL8": "u1", "BOOL2": "<i2", "BOOL4": "<i4", "SECNANO": "V8", "NSEC": "V8"}
_FP2_HIGHEST = 7999


def recognises(data: bytes) -> bool:
    return data.startswith(b'"TOB1"')


def _numpy_type(name: str) -> str:
    if text := re.fullmatch(r"ASCII\(([1-9][0-9]{0,3})\)", name):
        return f"S{text[1]}"
    if name not in _TYPES:
        raise FormatError(f"it is {NAME} with the unknown type {quoted(name)}; convert it to TOA5 with CardConvert")
    return _TYPES[name]


def _cells(field: NDArray[Any], kind: str) -> list[str]:
    if kind == "FP2":  # a sign, two bits that count the decimals, and thirteen bits of digits
        digits = (field & 0x1FFF).astype(float)
        field = np.where(
            digits > _FP2_HIGHEST, np.nan, np.where(field >> 15, -digits, digits) / 10.0 ** (field >> 13 & 3)
        )
    if field.dtype.kind == "S":
        return [re.sub(r'["\x00-\x1f]', "", cell.partition(b"\0")[0].decode("latin-1")) for cell in field.tolist()]
    return [""] * len(field) if field.dtype.kind == "V" else list(field.astype(str).tolist())


def _line(cells: list[str]) -> str:
    return '"' + '","'.join(cells) + '"'


def _read_header(data: bytes) -> tuple[list[str], dict[str, Any]]:
    environment, *rest = (split(decode_whole(line).strip(), ",") for line in data.split(b"\n")[:_HEADER_LINES])
    names, units, statistics, kinds = rest
    if tuple(names[:2]) != _TIME_FIELDS or kinds[:2] != ["ULONG"] * 2 or len(names) != len(kinds):
        raise FormatError(f"it is {NAME} without a time in its records; write it with time stamps, or as TOA5")
    lines = [["TOA5", *environment[1:]], ["TIMESTAMP", *names[2:]], ["TS", *units[2:]], ["", *statistics[2:]]]
    return [*map(_line, lines), ""], {"kinds": [kind.upper() for kind in kinds], "line": 1}


def read_lines(chunk: Chunk, state: dict[str, Any] | None) -> Lines:
    """Each whole record counts as a line. Half a record at the end of a finished file is left out."""
    texts: list[str] = []
    start = 0
    if not state:
        header = re.match(rb"(?:[^\n]*\n){%d}" % _HEADER_LINES, chunk.data[:_MAX_HEADER_BYTES])
        if header is None:
            if chunk.is_last or len(chunk.data) > _MAX_HEADER_BYTES:
                raise FormatError(f"it is {NAME}, but its header is not complete")
            return Lines([], 1, 0, {})
        start, (texts, state) = header.end(), _read_header(header[0])
    kinds, number = state["kinds"], state["line"]
    record = np.dtype([(f"f{at}", _numpy_type(kind)) for at, kind in enumerate(kinds)])
    records = np.frombuffer(chunk.data, record, (len(chunk.data) - start) // record.itemsize, start)
    times = _EPOCH + (records["f0"].astype(np.int64) * 1000 + records["f1"] // 1_000_000).astype("timedelta64[ms]")
    columns = [_cells(records[f"f{at}"], kind) for at, kind in enumerate(kinds) if at >= len(_TIME_FIELDS)]
    texts += (_line(list(row)) for row in zip(np.datetime_as_string(times).tolist(), *columns, strict=True))
    end = start + records.nbytes
    if chunk.is_last and end < len(chunk.data):
        texts, end = [*texts, "half a record"], len(chunk.data)
    return Lines(texts, number, end, state | {"line": number + len(texts)})
