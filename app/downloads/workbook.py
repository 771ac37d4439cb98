"""An Excel workbook (ECMA-376), zipped as it is sent, so that its size costs no memory and no disk."""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from io import RawIOBase
from itertools import islice
from typing import Any
from xml.sax.saxutils import escape, quoteattr
from zipfile import ZIP_DEFLATED, ZipFile
from zoneinfo import ZoneInfo

import numpy as np

from plant.exports.names import sheet_name
from plant.exports.sheets import Block, Sheet, number_rows
from plant.samples.batches import seconds_of

MAX_ROWS = 1_048_576

_UNIX_EPOCH_DAY = 25_569
_ROWS_AT_ONCE = 1024
# A sheet stays below 2 GB, since Excel distrusts the larger entries of a streamed zip.
_MAX_SHEET_BYTES = 1_900_000_000
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
MEDIA_TYPE = f"{_TYPE}.sheet"
_STYLES = (
    f'<styleSheet {_MAIN}><numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy-mm-dd hh:mm:ss"/></numFmts>'
    '<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>'
    '</fills><borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>'
    '<cellXfs count="2"><xf/><xf numFmtId="164" applyNumberFormat="1"/></cellXfs></styleSheet>'
)
_SHEET_START = (
    f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
    '<sheetFormatPr defaultColWidth="16" defaultRowHeight="15"/>'
    '<cols><col min="1" max="2" width="26" customWidth="1"/></cols><sheetData>'
)


class _Outbox(RawIOBase):
    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, data: Any) -> int:
        self._pieces.append(bytes(data))
        return len(self._pieces[-1])

    def take(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


@cache
def _text_cell(text: str) -> str:
    """The cell is typed as text, which Excel never evaluates."""
    return f'<c t="inlineStr"><is><t>{escape(_NOT_IN_XML.sub(" ", text))}</t></is></c>' if text else "<c/>"


def _rows(block: Block, zone: ZoneInfo) -> list[str]:
    seconds = seconds_of(block.times)
    offsets = (datetime.fromtimestamp(second, zone).utcoffset() for second in seconds.tolist())
    local_seconds = seconds + [offset.total_seconds() if offset else 0 for offset in offsets]
    days = number_rows(np.column_stack([seconds, local_seconds]) / 86_400 + _UNIX_EPOCH_DAY)
    cells = [
        ['<row><c s="1"><v>' + row.replace(",", '</v></c><c s="1"><v>') + "</v></c>" for row in days],
        *(list(map(_text_cell, column)) for column in block.words),
        [
            f"<c><v>{row.replace(',', '</v></c><c><v>')}</v></c></row>".replace("<c><v></v></c>", "<c/>")
            for row in number_rows(block.numbers)
        ],
    ]
    return list(map("".join, zip(*cells, strict=True)))


def _relationships(targets: list[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="r{number}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _other_parts(title: str, sheet_count: int) -> dict[str, str]:
    numbers = range(1, sheet_count + 1)
    names = [title[:27] + (f" {number}" if number > 1 else "") for number in numbers]
    sheets = "".join(f'<sheet name={quoteattr(name)} sheetId="{n}" r:id="r{n}"/>' for n, name in enumerate(names, 1))
    kinds = {"workbook": "sheet.main", "styles": "styles"} | {f"worksheets/sheet{n}": "worksheet" for n in numbers}
    types = "".join(
        f'<Override PartName="/xl/{part}.xml" ContentType="{_TYPE}.{kind}+xml"/>' for part, kind in kinds.items()
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels"'
        f' ContentType="application/vnd.openxmlformats-package.relationships+xml"/>{types}</Types>',
        "_rels/.rels": _relationships([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{sheets}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships(
            [*(("worksheet", f"worksheets/sheet{n}.xml") for n in numbers), ("styles", "styles.xml")]
        ),
        "xl/styles.xml": _STYLES,
    }


def workbook_chunks(sheet: Sheet, *, slug: str, zone: ZoneInfo, max_rows: int = MAX_ROWS) -> Iterator[bytes]:
    """Sheets are named by the slug, whose few characters are all safe there. Excel's times have no zone: both go in."""
    header = "".join(map(_text_cell, ["time_utc", f"time ({zone.key})", *sheet.header[1:]]))
    rows = (row for block in sheet.blocks for row in _rows(block, zone))
    outbox, sheet_count, ahead = _Outbox(), 0, next(rows, "")
    with ZipFile(outbox, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        while ahead or not sheet_count:
            sheet_count += 1
            with archive.open(f"xl/worksheets/sheet{sheet_count}.xml", "w") as part:
                size_bytes, room = part.write(f"{_SHEET_START}<row>{header}</row>".encode()), max_rows - 1
                while ahead and room and size_bytes < _MAX_SHEET_BYTES:
                    batch = [ahead, *islice(rows, min(room, _ROWS_AT_ONCE) - 1)]
                    size_bytes += part.write("".join(batch).encode())
                    room, ahead = room - len(batch), next(rows, "")
                    yield outbox.take()
                part.write(b"</sheetData></worksheet>")
        for name, content in _other_parts(sheet_name(slug), sheet_count).items():
            archive.writestr(name, content)
    yield outbox.take()
