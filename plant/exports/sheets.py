"""A table that is read block by block, and its rows as CSV."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import orjson

from science.arrays import Floats, Times


@dataclass(frozen=True)
class Block:
    """Rows of a time, some words and some numbers. The words are the product's own, never a user's."""

    times: Times
    words: list[list[str]]  # by column
    numbers: Floats  # by row; unknown is NaN


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    blocks: Iterable[Block]


def number_rows(numbers: Floats) -> list[str]:
    """Join each row with commas, in the fewest digits that read back as the same number. NaN is an empty cell."""
    # Python's own formatting would take ten times as long as all the rest of an export.
    text = orjson.dumps(np.ascontiguousarray(numbers), option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return text[2:-2].replace("null", "").split("],[") if len(numbers) else []


def csv_rows(block: Block) -> bytes:
    times = [f"{text.removesuffix('.000000')}Z" for text in np.datetime_as_string(block.times, "us").tolist()]
    rows = zip(times, *block.words, number_rows(block.numbers), strict=True)
    return "".join([",".join(row) + "\n" for row in rows]).encode()
