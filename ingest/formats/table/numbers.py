"""Cells into numbers: decimal marks, digit groups and missing-value codes."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from ingest.formats.table.errors import AmbiguousError, CellError, quoted
from plant.instruments.table_options import option

_MISSING_WORDS = re.compile(
    r"[-+]?(nan|inf|infinity)|n[./]?[ad]\.?|null|none|nil|bad|missing|lücke|"
    r"no ?data|err(or)?|<na>|\\n|#.*|[-–—*?./_ ]*",
    re.I,
)
_OVER_RANGE = re.compile(r"(>=?|≥) ?[0-9].*|over([ _-]?(range|flow|load))?|ovr|ovf", re.I)
# Positive codes such as 9999 are left alone: in a flood they are real concentrations.
_MISSING_NUMBERS = frozenset(
    {-6999, -7999, -32767, -32768}
    | {-float(f"{'9' * digits}.{'9' * decimals}") for digits in range(3, 10) for decimals in range(5)}
)
_LOWEST = -1e9  # loggers also mark a gap with -1E+10, or with the lowest number that they have
CAMPBELL_CODES = ("6999", "7999")

_GROUPING = " '’\u00a0\u202f\u2009"
_NUMBER = re.compile(rf"([-+]?(?:[0-9][0-9.,{_GROUPING}]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?)\s*([^\W\d_].*|[%°].*)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}{_GROUPING}][0-9]{{2,3}})*[{group}{_GROUPING}][0-9]{{3}})"
        rf"(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
_TO_PYTHON = {mark: str.maketrans(mark, ".", group + _GROUPING) for mark, group in (".,", ",.")}
# The table maps typeset minus signs, and the full-width forms of East Asian keyboards.
_TO_ASCII = str.maketrans("−–－＋．，０１２３４５６７８９", "---+.,0123456789")
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]*)?")
_CODE = re.compile(_PLAIN.pattern + r"(?:[eE][-+]?[0-9]+)?")
_MAX_CELL_LENGTH = 60


def _digits_and_suffix(cell: str) -> tuple[str, str]:
    match = _NUMBER.fullmatch(cell.translate(_TO_ASCII)) if len(cell) <= _MAX_CELL_LENGTH else None
    return (match[1].strip(), match[2] or "") if match else ("", "")


def _marks_that_fit(digits: str) -> list[str]:
    return [mark for mark, spelling in _SPELLINGS.items() if digits and spelling.fullmatch(digits)]


def meanings_of(cell: str) -> list[float]:
    """The values that a number alone can have: none, one, or two where its mark may also part thousands."""
    digits, suffix = _digits_and_suffix(cell)
    marks = [] if suffix else _marks_that_fit(digits)
    return list(dict.fromkeys(float(digits.translate(_TO_PYTHON[mark])) for mark in marks))


def is_number(cell: str) -> bool:
    digits, suffix = _digits_and_suffix(cell)
    return not suffix and bool(_marks_that_fit(digits))


def unit_after_number(cell: str) -> str:
    """Return the "ml" of "450 ml"."""
    digits, suffix = _digits_and_suffix(cell)
    return suffix if re.fullmatch(r"[^\d\s]{1,8}3?", suffix) and _marks_that_fit(digits) else ""


def is_missing(cell: str) -> bool:
    return bool(_MISSING_WORDS.fullmatch(cell))


def is_over_range(cell: str) -> bool:
    return bool(_OVER_RANGE.fullmatch(cell))


def _told_mark(cells: Iterable[str]) -> str | None:
    for cell in cells:
        if ("." in cell or "," in cell) and len(marks := _marks_that_fit(_digits_and_suffix(cell)[0])) == 1:
            return marks[0]
    return None


def find_decimal_mark(cells: list[str], *, neighbours: Iterable[str], separator: str, name: str) -> str | None:
    """Judge by a column's own cells, or else by the rest of the table. Return None while the mark does not matter."""
    if mark := _told_mark(cells):
        return mark
    doubtful = next((cell for cell in cells if _EITHER_WAY.fullmatch(_digits_and_suffix(cell)[0])), None)
    if doubtful is None:
        return None
    mark = "." if "." in doubtful else ","
    told = _told_mark(neighbours)
    # 987 beside 1.234 suggests a thousand; a logger that writes three decimals writes them in every row.
    has_whole_numbers = any(cell.isdigit() and int(cell[:9]) > 0 for cell in cells if cell.isascii())
    if told and (told == mark or has_whole_numbers):
        return told
    if not told and mark == "." and (separator != ";" or not has_whole_numbers):
        return mark
    if not told and mark == "," and separator == ";" and not has_whole_numbers:
        return mark
    raise AmbiguousError(
        f"{quoted(doubtful)} in column {quoted(name)} may hold decimals or thousands; "
        f"set {option('decimal')} to point or comma",
        "decimal",
    )


@dataclass(frozen=True)
class NumberStyle:
    mark: str
    unit: str | None  # a unit that may follow each number
    missing: tuple[str, ...]

    def read(self, cells: list[str]) -> tuple[list[float], dict[int, str]]:
        """Return the values (NaN for none), and the cause for each cell that is neither a number nor missing."""
        codes = _MISSING_NUMBERS | {float(code) for code in self.missing if _CODE.fullmatch(code)}
        values, causes = {}, {}
        for cell in set(cells):
            try:
                value = self._value(cell)
            except CellError as error:
                value, causes[cell] = math.nan, str(error)
            values[cell] = value if _LOWEST < value < 1e30 and value not in codes else math.nan
        bad = {row: causes[cell] for row, cell in enumerate(cells) if cell in causes} if causes else {}
        return list(map(values.__getitem__, cells)), bad

    def _value(self, cell: str) -> float:
        if self.mark == "." and _PLAIN.fullmatch(cell):
            return float(cell)
        if cell in self.missing or is_missing(cell):
            return math.nan
        if is_over_range(cell):
            raise CellError(f"{quoted(cell)} is not a number: the sensor is over range")
        digits, suffix = _digits_and_suffix(cell)
        marks = _marks_that_fit(digits)
        if not marks or suffix.casefold() not in ("", (self.unit or "").casefold()):
            raise CellError(f"{quoted(cell)} is not a number")
        if self.mark not in marks:
            raise CellError(f"{quoted(cell)} does not have the column's decimal mark {self.mark!r}")
        return float(digits.translate(_TO_PYTHON[self.mark]))
