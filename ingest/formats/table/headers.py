"""Which row names the columns, which gives their units, and which column a user means."""

import re
from bisect import bisect
from collections.abc import Collection

from ingest.formats.base import FormatError
from ingest.formats.table.cells import cell_at, filled_width
from ingest.formats.table.errors import NoSuchColumnError, quoted
from ingest.formats.table.numbers import is_number
from science.units import is_known_unit, is_ppm

TIME_WORD = re.compile(
    r"time|date|datum|zeit|fecha|hora|heure|tijd|t_stamp|epoch|unix|^(data|ora|tid|dato|dt|utc)\b|日期|时间", re.I
)
_OTHER_UNIT = re.compile(r"[\[(].*[\])]|[fn][ntb]u|%|m?[va]|volts?|[uµμm]s/cm|m/s|db|ts|rn|units?:?|unitless", re.I)
# These cells fill the rows of statistics in Campbell files, and the rows of field widths in USGS files.
_NO_NAME = re.compile(r"smp|avg|min|max|tot|std|wvc|\d+[sdn]|[-=_]*", re.I)
_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}")  # a row that has one in place of a name is no header
_MAX_LISTED = 40


def is_unit(cell: str) -> bool:
    return len(cell) < 40 and (is_known_unit(cell) or is_ppm(cell) or bool(_OTHER_UNIT.fullmatch(cell)))


def find_header(above: list[list[str]], *, width: int, time_index: int | None, wanted: Collection[str]) -> int | None:
    """Return the index of the row above the data that looks most like the names of `width` columns."""
    scores = {}
    # Below a list of labelled facts that ends in a label such as "Values:", the data may have no header.
    ends_in_label = bool(above) and filled_width(above[-1]) == 1 and above[-1][0].endswith(":")
    for index, row in enumerate(above):
        if filled_width(row) < min(width, 2) or row[0] == "TOA5" or all(is_number(cell) for cell in row if cell):
            continue
        if ends_in_label and row[0].endswith(":"):
            continue
        if time_index is not None and _DATE.fullmatch(cell_at(row, time_index)):
            continue
        names = {cell for cell in row[:width] if not (is_number(cell) or is_unit(cell) or _NO_NAME.fullmatch(cell))}
        time_cells = row if time_index is None else row[max(time_index - 1, 0) : time_index + 1]
        scores[index] = (
            len(names) / width
            + 0.6 * any(TIME_WORD.search(cell) for cell in time_cells)
            + 0.3 * any(name in row for name in wanted)
            - 0.5 * (filled_width(row) > width)
            - 0.7 * any(cell.endswith(":") for cell in row)
            - 0.04 * sum(any(later) for later in above[index + 1 :])
        )
    best = max(scores, key=lambda index: scores[index], default=None)
    return best if best is not None and scores[best] > -0.1 else None


def holds_units(header: list[str], row_above: list[str]) -> bool:
    """Return whether the header is the lower of two rows, with "Date" and "Time" beside the units."""
    units = [index for index, cell in enumerate(header) if is_unit(cell)]
    others = [cell for cell in header if cell and not is_unit(cell) and not TIME_WORD.search(cell)]
    names = [cell_at(row_above, index) for index in units]
    is_named = all(name and not is_number(name) for name in names) and not cell_at(row_above, 0).endswith(":")
    return is_named and len(units) > len(others)


def find_unit_row(below_header: list[list[str]]) -> int | None:
    counts = [sum(map(is_unit, row)) for row in below_header]
    return counts.index(max(counts)) if any(counts) else None


def find_unit(name: str, unit_cell: str) -> str | None:
    """Read the row of units, or a name such as "SSC [g/L]", "Temp, °C (S/N 7)" or "ssc_mg_l"."""
    name = name[:200]
    ends = [name[match.end() :] for match in re.finditer(r"^|[\s_,./-]+", name)]
    bracketed = re.findall(r"[\[(]([^\[\]()]+)[\])]", name)
    before_bracket = re.findall(r"[,\s_]\s*([^\s,()]+)\s*\(", name)
    # A letter or two at the end of a name is more often a label than a unit.
    unmarked = [text for text in ends + before_bracket if len(text) > 2 or text in ("°C", "°F")]
    inside = re.findall(r"(?<![a-z])(?:[mµuk]?g[/_](?:l|m3|m³))(?![a-z])", name, re.I)
    stated = unit_cell.strip("[]() ")
    known = (text for text in (stated, *bracketed, *unmarked, *inside) if is_known_unit(text) or is_ppm(text))
    return next(known, None) or stated or next(filter(is_unit, bracketed + unmarked), None)


def join_units_to_names(row: list[str], width: int) -> list[str]:
    """White space parts "SSC (mg/L)" as it parts the columns."""
    joined: list[str] = []
    for index, cell in enumerate(row):
        if joined and len(joined) + len(row) - index > width and is_unit(cell):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def names_by_position(header: str, row: str) -> list[str]:
    """Split a header whose names hold spaces by the cells below it, which are aligned to the right or to the left."""
    cells, words = list(re.finditer(r"\S+", row)), list(re.finditer(r"\S+", header))
    for borders in ([cell.end() for cell in cells[:-1]], [cell.start() for cell in cells[1:]]):
        names: list[list[str]] = [[] for _ in cells]
        for word in words:
            names[bisect(borders, (word.start() + word.end() - 1) / 2)].append(word[0])
        if all(name or ":" in cell[0] for name, cell in zip(names, cells, strict=True)):
            return [" ".join(name) or "time of day" for name in names]
    return []


def column_names(header: list[str], width: int) -> list[str]:
    return [cell_at(header, index) or f"column {index + 1}" for index in range(width)]


def listed(names: list[str], indexes: Collection[int]) -> str:
    shown = [quoted(names[index]) for index in list(indexes)[:_MAX_LISTED]]
    return ", ".join(shown) + (", …" if len(indexes) > _MAX_LISTED else "")


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def find_column(wanted: str, names: list[str], preferred: Collection[int] = (), setting: str | None = None) -> int:
    """Find a column by its header, its number or a part of its header. If a part fits several, `preferred` decides."""
    key, folded = _folded(wanted), [_folded(name) for name in names]
    numbered = [str(index + 1) for index in range(len(names))]
    bare = [re.split(r"\s*[\[(,]", name, maxsplit=1)[0] for name in folded]
    for spellings, text in ((names, wanted), (folded, key), (numbered, key), (bare, key)):
        if found := [index for index, spelling in enumerate(spellings) if spelling == text]:
            break
    else:
        found = [index for index, name in enumerate(folded) if key in name]
        found = [index for index in found if index in preferred] or found
    if not found:
        raise NoSuchColumnError(
            f"no column is named {quoted(wanted)}; the columns are {listed(names, range(len(names)))}", setting
        )
    if len(found) > 1:
        numbers = " or ".join(numbered[index] for index in found[:_MAX_LISTED])
        raise FormatError(
            f"{quoted(wanted)} fits several columns, {listed(names, found)}; give its whole name or number, {numbers}",
            setting,
        )
    return found[0]
