"""Rows of bare numbers, however a program or a spreadsheet has separated and spelt them.

Each line is judged by itself, so that the result does not depend on where a chunk begins.
"""

import re

import numpy as np

from ingest.formats.base import Chunk
from ingest.formats.text import read_lines
from science.arrays import Floats

HEAD_BYTES = 32_768  # a file's format shows within this many bytes

_SPELLINGS = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " "})
_QUOTED_COMMA = re.compile(r'"(\s*[-+]?\d+),(\d+(?:[eE][-+]?\d+)?\s*)"')
_COMMA_BEFORE_EXPONENT = re.compile(r"(?<![^\s,])([-+]?\d),(\d{3,}[eE][-+]\d)")
_SEPARATING_COMMA = re.compile(r",(?!\d)")


def head_lines(chunk: Chunk) -> list[str]:
    """Return only complete lines, since half a line of one format can pass for a whole line of another."""
    return read_lines(Chunk(chunk.data[:HEAD_BYTES], 0, len(chunk.data) <= HEAD_BYTES, chunk.is_last)).texts


def spaced(line: str) -> str:
    """Return the line with decimal points, and with white space between its numbers."""
    if not line.isascii():
        line = line.translate(_SPELLINGS)
    if '"' in line:
        line = _QUOTED_COMMA.sub(r"\1.\2", line).replace('"', "")
    if ";" in line or "|" in line:
        return line.replace(",", ".").replace(";", " ").replace("|", " ")
    if "," not in line:
        return line
    if "." not in line:
        if len(line.split(maxsplit=2)) > 2:
            return _SEPARATING_COMMA.sub(" ", line).replace(",", ".")
        if line.strip(", \t").count(",") == 1:
            return line.strip(", \t").replace(",", ".")
        if "e" in line or "E" in line:
            line = _COMMA_BEFORE_EXPONENT.sub(r"\1.\2", line)
    return line.replace(",", " ")


def numbers_in(line: str) -> list[float] | None:
    """Return None if the line holds anything but numbers."""
    try:
        return [float(field) for field in spaced(line).split()]
    except ValueError:
        return None


def number_rows(lines: list[str]) -> list[list[float]]:
    """Return the rows that hold only numbers: titles, comments and blank lines are left out."""
    return [row for row in map(numbers_in, lines) if row]


def as_table(spaced_lines: list[str]) -> Floats | None:
    """Read lines quickly if they are all sound and of one width. Otherwise return None."""
    if not spaced_lines or not spaced_lines[0].strip():
        return None
    try:
        table = np.loadtxt(spaced_lines, ndmin=2, comments=None)
    except ValueError:
        return None
    return table if len(table) == len(spaced_lines) else None
