"""Which of a table's lines are rows of data."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import itemgetter

from pydantic import BaseModel

from ingest.formats.table.cells import SPACES, cell_at, column_of, is_comment, split_all
from ingest.formats.table.errors import CellError, quoted
from ingest.formats.table.headers import find_column
from ingest.formats.table.layout import Layout
from ingest.formats.table.numbers import is_number
from ingest.formats.table.series import is_of_series, label_columns
from ingest.formats.table.stamps import Stamps, parse_alike_stamps
from ingest.formats.table.timing import read_stamp
from plant.instruments.problems import Problem
from plant.instruments.table_options import TableOptions

_MAX_PROBLEMS = 10_000
_TELLING_ROWS = 5
_LINES_AT_ONCE = 500


@dataclass
class Rows:
    numbers: list[int] = field(default_factory=list)  # of their lines
    cells: list[list[str]] = field(default_factory=list)
    stamps: Stamps = field(default_factory=Stamps)  # empty if the table is read without times
    causes: dict[int, str] = field(default_factory=dict)  # what is wrong, by the number of the line
    unlisted_count: int = 0  # further lines with a problem, once `causes` is full

    def note(self, number: int, cause: str) -> None:
        if len(self.causes) >= _MAX_PROBLEMS and number not in self.causes:
            self.causes.popitem()
            self.unlisted_count += 1
        self.causes[number] = cause

    def problems(self) -> list[Problem]:
        """If there are too many to list, the last one stands for all the rest."""
        found = sorted(self.causes.items())
        listed = [Problem(f"line {number}", cause) for number, cause in found[:-1][:_MAX_PROBLEMS]]
        rest_count = len(found) + self.unlisted_count - len(listed)
        return listed + [Problem(f"line {number}", cause, rest_count) for number, cause in found[-1:]]

    def keep(self, rows: list[int]) -> None:
        self.numbers, self.cells = [self.numbers[row] for row in rows], [self.cells[row] for row in rows]
        self.stamps = self.stamps.of_rows(rows)


def is_runtime_mark(name: str) -> bool:
    """WinCC notes its own stops as rows of a variable such as $RT_OFF$."""
    return name.startswith("$RT_")


def sort_lines(
    texts: list[str], first_number: int, layout: Layout, options: TableOptions, *, is_timed: bool, needs_full_rows: bool
) -> Rows:
    filters = [(find_column(name, layout.names), value) for name, value in options.rows_where.items()]
    if layout.array_id and not filters:
        filters = [(0, layout.array_id)]
    titles, width, labels = set(layout.titles), len(layout.names), label_columns(layout)
    needs_width, series, rows = needs_full_rows and not layout.header, options.series, Rows()
    may_be_plain = is_timed and not (filters or series)
    for number, text, row in _unusual_lines(texts, first_number, layout, rows, may_be_plain=may_be_plain):
        if not any(row) or is_comment(text) or is_runtime_mark(row[0]):
            continue
        if (filters and any(cell_at(row, at) != value for at, value in filters)) or (
            series and not is_of_series(row, labels, series)
        ):
            continue
        try:
            if len(row) != width and (_is_shifted(row, layout) or (needs_width and len(row) < width)):
                raise CellError(f"the table has {width} columns, but the row has {len(row)}")
            if is_timed:
                rows.stamps.append(read_stamp(row, layout))
            elif text[:200] in titles or _is_remark(row):
                continue
        except CellError as error:
            is_footer = re.match(r"\W*(end\b|$)", text, re.I)
            if text[:200] not in titles and not _is_remark(row) and not is_footer:
                rows.note(number, str(error))
            continue
        rows.numbers.append(number)
        rows.cells.append(row)
    return rows


def _unusual_lines(
    texts: list[str], first_number: int, layout: Layout, rows: Rows, *, may_be_plain: bool
) -> Iterator[tuple[int, str, list[str]]]:
    """Add each block of plain rows to `rows` at once, and yield the lines of every other block."""
    for start in range(0, len(texts), _LINES_AT_ONCE):
        block = texts[start : start + _LINES_AT_ONCE]
        numbers, cells = (
            range(first_number + start, first_number + start + len(block)),
            split_all(block, layout.separator),
        )
        if may_be_plain and (stamps := _stamps_of_plain_rows(block, cells, layout)):
            rows.numbers += numbers
            rows.cells += cells
            rows.stamps.extend(stamps)
        else:
            yield from zip(numbers, block, cells, strict=True)


def _stamps_of_plain_rows(texts: list[str], cells: list[list[str]], layout: Layout) -> Stamps | None:
    """A plain row has every column, and its date and time in one cell. It does not begin like a comment or a mark."""
    if layout.roles.keys() != {"date"} or set(map(len, cells)) != {len(layout.names)}:
        return None
    if not all(start.lstrip('"')[:1].isalnum() for start in set(map(itemgetter(slice(2)), texts))):
        return None
    return parse_alike_stamps(column_of(cells, layout.roles["date"]))


def _is_shifted(row: list[str], layout: Layout) -> bool:
    """Detect a row cut off, two rows run together, a stray separator, or a gap where only spaces part the cells."""
    if len(row) == 1:
        return ":" not in row[0]  # cut off within its date
    if len(row) < len(layout.names):
        return layout.separator == SPACES and len(row) <= max(layout.value_columns, default=0)
    return any(map(is_number, row[len(layout.names) :]))


def _is_remark(row: list[str]) -> bool:
    return next(cell for cell in row if cell).endswith(":")


class Endings(BaseModel):
    """How the last few rows ended, by which a last line without a line end is seen to be cut."""

    shapes: list[tuple[int, int, int]] = []  # the count of cells, and the last cell's digits before and after its mark

    def check(self, rows: Rows, *, open_line: int | None, read_columns: list[int]) -> None:
        """`open_line` is the number of the file's last line, if that has no line end."""
        shapes = [*self.shapes, *map(_shape, rows.cells[-_TELLING_ROWS - 1 :])][-_TELLING_ROWS - 1 :]
        self.shapes = shapes[-_TELLING_ROWS:]
        if rows.numbers[-1:] != [open_line] or len(shapes) < 2:
            return
        (width, digits, decimals), (widths, all_digits, all_decimals) = shapes[-1], zip(*shapes[:-1], strict=True)
        is_read = width - 1 in read_columns
        has_lost_decimals = len(shapes) > _TELLING_ROWS and len(set(all_decimals)) == 1 and decimals < all_decimals[0]
        has_lost_digits = not decimals and digits < min(all_digits)
        # A whole number among numbers with one decimal may only have dropped its ".0".
        is_cut = width < min(widths) or (is_read and has_lost_decimals and has_lost_digits)
        if is_cut:
            rows.causes[rows.numbers[-1]] = (
                "it has no line end and is shorter than the rows before it, so it is not read"
            )
            rows.keep(list(range(len(rows.numbers) - 1)))
        elif is_read and digits and has_lost_digits:
            rows.causes[rows.numbers[-1]] = "it has no line end, and its last number may have been cut short"


class ShortRows(BaseModel):
    """Some loggers leave out empty cells at the end of a row. Others drop a column, which moves the later ones."""

    last_full: list[str] = []
    is_shifted: bool | None = None  # the verdict on the short rows since then

    def check(self, rows: Rows, layout: Layout, index: int) -> None:
        """The first short row decides, by whether its value goes on from its own column or from the next."""
        width, kept = len(layout.names), []
        if min(map(len, rows.cells), default=width) >= width:
            if rows.cells:
                self.last_full, self.is_shifted = rows.cells[-1][index : index + 2], None
            return
        for at, row in enumerate(rows.cells):
            if len(row) >= width:
                self.last_full, self.is_shifted = row[index : index + 2], None
            elif self.is_shifted is None and index + 1 in layout.value_columns and len(self.last_full) == 2:
                value, own, following = map(_rough_value, (cell_at(row, index), *self.last_full))
                self.is_shifted = 2 * abs(value - following) < abs(value - own)
            if self.is_shifted:
                name = quoted(layout.names[index + 1])
                rows.causes[rows.numbers[at]] = f"the row lacks a column, and its value seems to be that of {name}"
            else:
                kept.append(at)
        rows.keep(kept)


def _rough_value(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def _shape(row: list[str]) -> tuple[int, int, int]:
    number = re.fullmatch(r"[-+]?([0-9]+)(?:[.,]([0-9]*))?", row[-1])
    return (len(row), len(number[1]), len(number[2] or "")) if number else (len(row), 0, 0)
