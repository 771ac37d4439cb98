"""A LISST-200X: raw counts between braces or on one line, or a line of results inverted on board."""

import re
from typing import Any

import numpy as np

from ingest.formats.lisst.numbers import numbers_in
from ingest.formats.lisst.stamps import local_times_200x
from ingest.formats.lisst.text_records import CSV_200X, RTX_200X
from ingest.formats.streams.base import BadLineError, Device, Line, Record
from ingest.formats.streams.laser import as_words, read_braces, without_prompt

_COUNTER_AND_SUPPLY = re.compile(r"\d+\s*,\s*[\d.]+\s*V")


def read(line: Line, state: dict[str, Any], device: Device) -> Record | None:
    text = without_prompt(line)
    if _COUNTER_AND_SUPPLY.fullmatch(text):
        return None
    if line.is_whole and len(row := numbers_in(text) or []) > 1:
        state.pop("braces", None)
        return _of_row(row)
    numbers = read_braces(line, state)
    return None if numbers is None else Record(RTX_200X.layout, as_words(numbers, RTX_200X))


def _of_row(row: list[float]) -> Record:
    like = CSV_200X if len(row) in CSV_200X.widths else RTX_200X
    words = as_words(row, like)
    # A line that lost a field can be as wide as another kind; its date is then in the wrong place.
    if np.isnat(local_times_200x(words[np.newaxis])[0]):
        raise BadLineError("numbers 43 to 48 of a record are not a date and time")
    return Record(like.layout, words)
