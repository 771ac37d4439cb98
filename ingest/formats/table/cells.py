"""Lines into cells."""

import csv
import re
from itertools import chain
from operator import itemgetter

from plant.instruments.table_options import Separator

SPACES = " "  # as a separator: any run of white space
SEPARATORS: dict[Separator, str] = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "spaces": SPACES}

_SPACED_CELL = re.compile(r'"([^"]*)"|([\[(][^\])]{0,40}[\])]|\S+)')
_COMMENT_MARKS = ("#", "//", "%", "!")
_DATED = re.compile(r"\d[-/.]\d\d?[-/.]\d|\d:\d\d")
_MAX_LINES_IN_A_CELL = 10


def split(text: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [inside or bare for inside, bare in _SPACED_CELL.findall(text)]
    cells = text.split(separator)
    if '"' in text:
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return [text]
    if "'" in text or "=" in text:  # how people keep a spreadsheet from changing a cell
        return [cell.strip().removeprefix("=").strip("'\"") for cell in cells]
    return [cell.strip() for cell in cells]


def split_all(texts: list[str], separator: str) -> list[list[str]]:
    """The same as `split` of each line, and faster where the lines are plain."""
    whole = separator.join(texts)
    if separator == SPACES or "'" in whole or "=" in whole:
        return [split(text, separator) for text in texts]
    if '"' not in whole:
        rows = [text.split(separator) for text in texts]
        cells = whole.split(separator)
    else:
        try:
            rows = list(csv.reader(texts, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            rows = []
        if len(rows) != len(texts) or not all(rows):  # an open quote has joined lines, or a line is empty
            return [split(text, separator) for text in texts]
        cells = list(chain.from_iterable(rows))
    return rows if list(map(str.strip, cells)) == cells else [[cell.strip() for cell in row] for row in rows]


def column_of(rows: list[list[str]], index: int) -> list[str]:
    try:
        return list(map(itemgetter(index), rows))
    except IndexError:
        return [cell_at(row, index) for row in rows]


def cell_at(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def filled_width(row: list[str]) -> int:
    return next((index + 1 for index in reversed(range(len(row))) if row[index]), 0)


def is_comment(text: str) -> bool:
    """A quoted name with a time or a number beside it, as in "#Level";"2024-…", begins a row of data."""
    return text.lstrip(' "').startswith(_COMMENT_MARKS) and not re.match(r'"#\w[^"\s]*"[;,\t]"?[0-9]', text)


def join_quoted_lines(texts: list[str], *, is_last: bool) -> tuple[list[str], list[str]]:
    """Mend rows with a line break inside a quoted cell, keeping the count of lines. Also return an unfinished row."""
    texts = list(texts)
    for start in [index for index, text in enumerate(texts) if '"' in text and text.count('"') % 2]:
        if not re.search(r'(?:^|[,;\t|])"[^"]*$', texts[start]) or not texts[start].count('"') % 2:
            continue
        for end in range(start + 1, start + _MAX_LINES_IN_A_CELL):
            if end == len(texts):
                return (texts, []) if is_last else (texts[:start], texts[start:])
            if _DATED.search(texts[end][:30]):  # a row of its own, after one that was cut off
                break
            if texts[end].count('"') % 2:
                texts[start : end + 1] = [" ".join(texts[start : end + 1])] + [""] * (end - start)
                break
    return texts, []
