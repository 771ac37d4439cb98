"""Siltwatch's own monthly files and CSV exports. Their readings are final, and are taken as they are."""

import re
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from itertools import product
from math import nan
from typing import Any, get_args

import numpy as np

from ingest.formats.base import Chunk, FileContext, FormatError, Parsed
from ingest.formats.text import Lines, peek_lines, read_lines
from ingest.layouts import EXPORTED
from plant.exports.columns import FIRST_COLUMNS, ORIGIN, class_columns, value_column
from plant.exports.sheets import Block
from plant.instruments.models import Model
from plant.instruments.problems import Problem
from plant.samples.batches import Records, to_datetime64
from science.arrays import Floats
from science.optics import size_edges_um
from science.vocabulary import Detector, Flag, Quality, Shape

NAME = "a file of readings from Siltwatch"

# A record is its quality, its flags, these columns, then any class edges and volumes. The order never changes.
STORED = (
    *("total_mg_l", "fine_mg_l", "medium_mg_l", "coarse_mg_l", "value", "total_ul_l", "d50_um", "transmission"),
    *("laser_power_mw", "laser_reference_mw", "supply_v", "temperature_c", "humidity_percent", "tank_percent"),
    "fouling_index",
)

_EDGE = r"([0-9]+(?:\.[0-9]+)?(?:e[+-][0-9]{2})?)"
_CLASS = re.compile(f"bin_{_EDGE}_{_EDGE}")
_QUALITIES = {quality.label: quality for quality in Quality}
_FLAGS = {str(flag.name).lower(): flag for flag in Flag}
_YEARS = range(1900, 2300)
_MAX_NUMBER = float(np.finfo(np.float32).max)


@dataclass(frozen=True)
class Rows:
    header: list[str]
    block: Block
    problems: list[Problem]


def _word_count(header: list[str]) -> int:
    return len(FIRST_COLUMNS) + (header[3:4] == [ORIGIN])


def is_header(line: str) -> bool:
    header = line.split(",")
    names = header[_word_count(header) :]
    are_ours = all(name in STORED or _CLASS.fullmatch(name) or re.fullmatch(r"value_\w+", name) for name in names)
    return tuple(header[:3]) == FIRST_COLUMNS and bool(names) and are_ours and len(set(names)) == len(names)


def recognises(chunk: Chunk, context: FileContext) -> bool:
    return any(map(is_header, peek_lines(chunk.data, 16_384)[:1]))


def _row(cells: list[str], header: list[str]) -> tuple[np.datetime64, list[float]]:
    if len(cells) != len(header):
        raise ValueError(f"it has {len(cells)} cells, not {len(header)}")
    time = datetime.fromisoformat(cells[0])
    if time.tzinfo is None or time.year not in _YEARS:
        raise ValueError(f"{cells[0]!r} is not a time such as 2024-05-31T14:30:00Z")
    if cells[1] not in _QUALITIES or any(word not in _FLAGS for word in cells[2].split()):
        raise ValueError("its quality or one of its flags is unknown")
    if header[3] == ORIGIN and cells[3] not in ("", "simulated"):
        raise ValueError("its origin is unknown")
    numbers = [float(cell) if cell else nan for cell in cells[_word_count(header) :]]
    if any(abs(number) > _MAX_NUMBER for number in numbers):
        raise ValueError("a number is too large")
    return to_datetime64(time), numbers


def read_rows(lines: Lines, header: list[str]) -> Rows:
    """Lines that repeat the header are skipped, so that files can be joined."""
    times, words, numbers, problems = [], [], [], []
    word_count = _word_count(header)
    for number, line in lines.numbered():
        cells = line.split(",")
        if not line.strip() or cells == header:
            continue
        if cells[0] == header[0]:
            raise FormatError(f"line {number} begins a table with other columns; give each table a file of its own")
        try:
            time, row = _row(cells, header)
        except ValueError as error:
            problems.append(Problem(f"line {number}", f"Left out: {str(error)[:120]}."))
            continue
        times.append(time)
        words.append(cells[1:word_count])
        numbers.append(row)
    table = np.array(numbers, np.float32).reshape(len(times), len(header) - word_count)
    by_column = [[row[column] for row in words] for column in range(word_count - 1)]
    return Rows(header, Block(np.array(times, "datetime64[us]"), by_column, table), problems)


@cache
def _lasers_edges_um() -> dict[tuple[str, ...], Floats]:
    kinds = product(get_args(Detector), get_args(Shape))
    scales = [size_edges_um(detector, shape) for detector, shape in kinds]
    return {tuple(class_columns(edges_um)): edges_um for edges_um in scales}


def _edges_um(classes: list[str]) -> Floats | None:
    """Names are rounded, so a laser's classes get their exact edges again. Return None if classes leave a gap."""
    if (exact_um := _lasers_edges_um().get(tuple(classes))) is not None:
        return exact_um
    lower, upper = np.array([name.split("_")[1:] for name in classes], float).T
    adjoin = (lower[1:] == upper[:-1]).all() and (upper > lower).all()
    return np.append(lower, upper[-1]) if adjoin else None


def _stored_columns(names: list[str], model: Model) -> dict[str, int]:
    """A sensor's own output is kept only where it means the same to the receiver."""
    own_value = value_column(model)
    if model.is_signal and ("total_mg_l" in names or own_value not in names):
        raise FormatError(f"it holds no readings of a signal in {model.unit}")
    if not model.is_signal and "total_mg_l" not in names:
        raise FormatError("it holds the readings of a signal, and no concentration")
    stored = ["value" if name == own_value else name for name in names]
    return {name: place for place, name in enumerate(stored) if name in STORED}


def _records(rows: Rows, model: Model) -> tuple[list[Records], list[Problem]]:
    block, names = rows.block, rows.header[_word_count(rows.header) :]
    fixed = np.full((len(block.times), 2 + len(STORED)), nan)
    fixed[:, 0] = [_QUALITIES[word] for word in block.words[0]]
    fixed[:, 1] = [sum({_FLAGS[word] for word in words.split()}) for words in block.words[1]]
    for name, place in _stored_columns(names, model).items():
        fixed[:, 2 + STORED.index(name)] = block.numbers[:, place]

    classes = sorted(filter(_CLASS.fullmatch, names), key=lambda name: float(name.split("_")[1]))
    volumes = block.numbers[:, [names.index(name) for name in classes]]
    by_filled: dict[bytes, list[int]] = {}
    for row, filled in enumerate(~np.isnan(volumes)):
        by_filled.setdefault(filled.tobytes(), []).append(row)
    records, problems = [], []
    for pattern, chosen in by_filled.items():
        places, parts = np.flatnonzero(np.frombuffer(pattern, bool)), [fixed[chosen]]
        if len(places) and (edges_um := _edges_um([classes[place] for place in places])) is not None:
            parts += [np.tile(edges_um, (len(chosen), 1)), volumes[chosen][:, places]]
        elif len(places):
            cause = "Its size classes leave a gap, so only its concentrations are kept."
            problems += [Problem(f"{block.times[row]}Z", cause) for row in chosen]
        records.append(Records(EXPORTED.code, block.times[chosen], np.hstack(parts).astype(EXPORTED.dtype)))
    return records, problems


def parse(chunk: Chunk, state: dict[str, Any], context: FileContext) -> Parsed:
    lines = read_lines(chunk, state.get("lines"))
    if not lines.texts:
        return Parsed(lines.consumed, state | {"lines": lines.state})
    if "header" not in state and not is_header(lines.texts[0]):
        raise FormatError("its first line names a column that Siltwatch does not write")
    rows = read_rows(lines, state.get("header") or lines.texts[0].split(","))
    records, problems = _records(rows, context.config.spec)
    return Parsed(lines.consumed, {"lines": lines.state, "header": rows.header}, records, rows.problems + problems)
