"""What both lasers share: a record as one number a line, between braces."""

import re
from typing import Any

import numpy as np

from ingest.formats.lisst.text_records import TextRecords
from ingest.formats.streams.base import BadLineError, Line, escaped, is_prose
from science.arrays import Floats

_PROMPT = re.compile(r"^(\s*L[12]00x:>)+", re.IGNORECASE)
_COUNT = re.compile(r"[-+]?\d{1,6}(\.\d+)?", re.ASCII)
_MAX_NUMBERS = 100


def without_prompt(line: Line) -> str:
    return _PROMPT.sub("", line.text).strip()


def read_braces(line: Line, state: dict[str, Any]) -> list[float] | None:
    """Return the numbers at the closing brace. One damaged line spoils the record, as later words would shift."""
    text, numbers = without_prompt(line), state.pop("braces", None)
    if text.endswith("{"):
        state["braces"] = []
        if numbers:
            raise BadLineError(f"a record broke off after {len(numbers)} numbers")
    elif not line.is_whole:
        pass
    elif numbers is None:
        if not (text.startswith("}") or _COUNT.fullmatch(text) or is_prose(text)):
            raise BadLineError(f"“{escaped(text)}” is no part of a record")
    elif text.startswith("}"):
        return list(numbers)
    elif not text:
        state["braces"] = numbers
    elif _COUNT.fullmatch(text) and len(numbers) < _MAX_NUMBERS:
        state["braces"] = [*numbers, float(text)]
    else:
        raise BadLineError(f"“{escaped(text)}” came after {len(numbers)} numbers of a record")
    return None


def as_words(numbers: list[float], like: TextRecords, widths: tuple[int, ...] | None = None) -> Floats:
    widths = widths or like.widths
    if len(numbers) not in widths:
        raise BadLineError(f"{len(numbers)} numbers came where a record has {widths[0]}")
    words: Floats = like.as_words(np.array([numbers[: widths[0]]]))[0]
    if (unusable := np.isnan(words)).any():
        raise BadLineError(f"{numbers[unusable.argmax()]:g} as number {unusable.argmax() + 1} is not a possible value")
    return words
