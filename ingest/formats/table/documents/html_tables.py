"""The rows of an HTML page's tables, as In-Situ's VuSitu writes them, and as some programs' ".xls" files are."""

import html
import re
from collections.abc import Iterator

from ingest.formats.table.markup import ends_with_tag, head_of
from ingest.formats.text import decode_whole

NAME = "HTML table"

_ROW = re.compile(r"<tr(?:\s[^<>]*)?>", re.I)
_CELL = re.compile(r"<t[dh](?:\s[^<>]*)?/?>", re.I)
_END = re.compile(r"</t(?:[dhr]|able)\s*>", re.I)
_TAG = re.compile(r"<[^<>]*>")


def recognises(data: bytes) -> bool:
    return bool(re.search(r"<(!doctype html|html|table)\b", head_of(data))) and "<workbook" not in head_of(data)


def is_complete(data: bytes) -> bool:
    return ends_with_tag(data, "html" if "<html" in head_of(data) else "table")


def _text(cell: str) -> str:
    return " ".join(html.unescape(_TAG.sub(" ", _END.split(cell, maxsplit=1)[0])).replace('"', "").split())


def read_sheets(data: bytes, sheet: str | None) -> Iterator[tuple[str | None, list[str]]]:
    text = decode_whole(data)
    whole_rows = text if ends_with_tag(data, "table") else text[: text.lower().rfind("</tr>") + 1]
    yield None, ["\t".join(map(_text, _CELL.split(row)[1:])) for row in _ROW.split(whole_rows)[1:]]
