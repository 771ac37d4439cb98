"""Where the rows of data are, and what separates their cells."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from ingest.formats.table import headers
from ingest.formats.table.cells import SEPARATORS, SPACES, is_comment, split
from ingest.formats.table.numbers import is_missing, is_number, is_over_range, unit_after_number
from ingest.formats.table.stamps import is_date_alone
from ingest.formats.table.time_columns import dated_index
from plant.instruments.table_options import Separator

MAX_LINES_ABOVE_DATA = 2000
MAX_DATED_TITLES = 4
_SAMPLE_ROWS = 60
_DATED_NOTE = re.compile(r"[-/.0-9]{8,10} [0-9:]{5,8}( [AP]M)?[,;][^\W\d]")
_SAMPLE_CHARACTERS = 1_000_000


@dataclass(frozen=True)
class Body:
    separator: str
    rows: dict[int, list[str]]  # the first rows of data, by index of line
    time_index: int | None

    @property
    def first(self) -> int:
        return min(self.rows)

    @property
    def width(self) -> int:
        return Counter(map(len, self.rows.values())).most_common(1)[0][0]

    @property
    def is_stamp_split(self) -> bool:
        """Whether the date has a cell to itself, so that the time of day is in the next."""
        return self.time_index is not None and is_date_alone(self.rows[self.first][self.time_index])


def _sample(texts: list[str]) -> dict[int, str]:
    """Return the lines with digits in them, as far down as the first few dozen rows of data can lie."""
    sample, size, same_shape = {}, 0, Counter[tuple[int, ...]]()
    for index, text in enumerate(texts[: MAX_LINES_ABOVE_DATA + _SAMPLE_ROWS]):
        if is_comment(text) or not re.search(r"[0-9]", text):
            continue
        sample[index], size = text, size + len(text)
        shape = tuple(text.count(separator) for separator in "\t;")
        same_shape[shape] += bool(re.search(r"[0-9]:[0-9]{2}|^[0-9]", text))
        if size > _SAMPLE_CHARACTERS or same_shape[shape] >= 3 * _SAMPLE_ROWS:
            break
    return sample


def find_body(texts: list[str], stated: Separator | None) -> Body | None:
    sample = _sample(texts)
    declared = re.match(r'"?sep=([^\w"])', texts[0], re.I) if texts else None
    tables = {
        separator: {index: row for index, text in sample.items() if not is_labelled(row := split(text, separator))}
        for separator in ([SEPARATORS[stated]] if stated else [declared[1]] if declared else SEPARATORS.values())
    }
    if SPACES in tables:  # a dated note with a number among its words is no row
        tables[SPACES] = {index: row for index, row in tables[SPACES].items() if not _DATED_NOTE.match(sample[index])}
    dated = max((_dated_body(separator, rows, texts) for separator, rows in tables.items()), key=_merit)
    undated = max((_undated_body(separator, rows) for separator, rows in tables.items()), key=_merit)
    if undated.separator == "," and undated.rows and _is_one_column(texts, undated):
        undated = _undated_body(";", {index: [text.strip()] for index, text in sample.items()})
    # A date in a title does not make the table below it a dated one.
    is_title = len(dated.rows) * 3 < len(undated.rows) and (not dated.rows or max(dated.rows) < max(undated.rows) - 2)
    body = undated if is_title else dated
    return body if body.rows else None


def _merit(body: Body) -> float:
    """White space parts almost any line, so it must do far better than a real separator."""
    if not body.rows:
        return 0
    return len(body.rows) * (0.2 if body.width == 1 else 0.4 if body.separator == SPACES else 1)


def _is_one_column(texts: list[str], body: Body) -> bool:
    """Return whether the rows are single numbers with decimal commas, under a header that has no comma."""
    above = [text for text in texts[: body.first] if text.strip()]
    return (
        body.width == 2
        and bool(above)
        and "," not in above[-1]
        and all(len(row) > 1 and row[1].isdigit() for row in body.rows.values())
    )


def is_labelled(row: list[str]) -> bool:
    return next((cell for cell in row if cell), "").endswith((":", "="))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_over_range(cell) or bool(unit_after_number(cell))


def _dated_body(separator: str, rows: dict[int, list[str]], texts: list[str]) -> Body:
    places = {
        index: place
        for index, row in rows.items()
        if (place := dated_index(row)) is not None and any(is_value(cell) or is_missing(cell) for cell in row)
    }
    # On a tie the later row wins, as titles come first.
    commonest = Counter(reversed(places.values())).most_common(1)
    time_index = commonest[0][0] if commonest else None
    dated = {index: rows[index] for index, place in places.items() if place == time_index}
    return Body(separator, _below_titles(dated, texts), time_index)


def _below_titles(dated: dict[int, list[str]], texts: list[str]) -> dict[int, list[str]]:
    """Leave out titles that hold a date. They are a few rows with a header below them and none above."""
    indexes = list(dated)
    for count, (index, following) in enumerate(pairwise(indexes[: MAX_DATED_TITLES + 1]), 1):
        header = next(filter(_names_a_time, texts[index + 1 : following]), None)
        if header is None:
            continue
        has_numbers = any(is_value(cell) for title in indexes[:count] for cell in dated[title])
        above = [text for text in texts[max(indexes[0] - 4, 0) : indexes[0]] if _names_a_time(text)]
        if header not in above and not (above and has_numbers):
            return {index: dated[index] for index in indexes[count:]}
        break
    return dated


def _names_a_time(text: str) -> bool:
    return bool(headers.TIME_WORD.search(text)) and not re.search(r"[0-9][-/.][0-9]+[-/.][0-9]", text)


def _undated_body(separator: str, rows: dict[int, list[str]]) -> Body:
    numeric = {index: row for index, row in rows.items() if any(map(is_number, row))}
    shapes = Counter((len(row), is_number(row[0])) for row in reversed(numeric.values()))
    if not shapes:
        return Body(separator, {}, None)
    width, starts_with_number = shapes.most_common(1)[0][0]
    first = next(
        index for index, row in numeric.items() if len(row) >= width and (is_number(row[0]) or not starts_with_number)
    )
    return Body(
        separator, {index: row for index, row in numeric.items() if index >= first and len(row) > (width > 1)}, None
    )
