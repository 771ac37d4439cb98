"""A table with a column for each size class, as a laser's records.

A record is the transmission (NaN if unknown), 1 if the amounts are masses, the edges (0 for the model's own),
and the amounts.
"""

import re
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ingest.formats.base import Chunk, FileContext, FormatError, Parsed
from ingest.formats.table import records
from ingest.formats.table.errors import NoSuchColumnError, quoted
from ingest.formats.table.headers import find_column
from ingest.formats.table.layout import Layout
from ingest.formats.table.reader import Request
from ingest.formats.table.result import Column, Table
from ingest.formats.text import peek_lines
from ingest.layouts import SIZE_CLASSES
from plant.instruments.table_options import SizeClasses
from science.arrays import Floats, Mask
from science.optics import RING_COUNT

NAME = "a table of size classes"

_OWN_HEADER = re.compile(r"bin_([0-9]+(?:\.[0-9]+)?)_([0-9]+(?:\.[0-9]+)?)")
_MAX_CLASSES = 256
_SETTING = "source.size_classes"
_MASS_UNIT = re.compile(r"mg\W*l", re.I)
_VOLUME_UNIT = re.compile(r"[uµμ]l\W*l|ppm", re.I)


def recognises(chunk: Chunk, context: FileContext) -> bool:
    if not (context.config.spec.is_laser and records.recognises(chunk, context)):
        return False
    if context.config.table_options.size_classes:
        return True
    return any(len(_OWN_HEADER.findall(line)) > 1 for line in peek_lines(chunk.data))


def parse(chunk: Chunk, state: dict[str, Any], context: FileContext) -> Parsed:
    options = context.config.table_options
    request = Request(options, context.zone, partial(_choose_columns, options.size_classes))
    return records.parse_rows(chunk, state, request, SIZE_CLASSES, partial(_words, context))


def _choose_columns(mapping: SizeClasses | None, layout: Layout) -> list[int]:
    """Return the transmission, if there is one, and then the classes."""
    names = layout.names
    if mapping is None:
        classes = [index for index, name in enumerate(names) if _OWN_HEADER.fullmatch(name)]
        if not classes:
            raise NoSuchColumnError(
                f"no column is named as a size class, like bin_2.5_2.95; name the finest and the coarsest ({_SETTING})"
            )
        transmission = [names.index("transmission")] if "transmission" in names else []
    else:
        classes = list(range(find_column(mapping.first, names), find_column(mapping.last, names) + 1))
        transmission = [find_column(mapping.transmission, names)] if mapping.transmission else []
    if not 2 <= len(classes) <= _MAX_CLASSES:
        raise FormatError(
            f"the size classes ({_SETTING}) must span 2 to {_MAX_CLASSES} columns, the finest class first"
        )
    if taken := set(classes) & {*transmission, *layout.roles.values()}:
        raise FormatError(f"column {quoted(names[min(taken)])} lies among the size classes, but is not one")
    return transmission + classes


def _words(context: FileContext, table: Table) -> tuple[Floats, Mask]:
    mapping = context.config.table_options.size_classes
    has_transmission = bool(mapping.transmission) if mapping else table.columns[0].name == "transmission"
    transmission = table.columns[0].values if has_transmission else np.full(len(table), np.nan)
    classes = table.columns[has_transmission:]
    is_mass = bool(mapping and mapping.unit == "mg/L")
    _check_unit(classes, is_mass=is_mass)
    fixed = np.tile([is_mass, *_edges_um(classes, mapping, context)], (len(table), 1))
    words = np.column_stack([transmission, fixed, *(column.values for column in classes)])
    return words, np.ones(len(table), bool)


def _check_unit(classes: list[Column], *, is_mass: bool) -> None:
    for column in classes:
        if column.unit and (_VOLUME_UNIT if is_mass else _MASS_UNIT).match(column.unit):
            raise FormatError(
                f"the table gives {quoted(column.name)} in {column.unit}; set the unit of the classes ({_SETTING}.unit)"
            )


def _edges_um(classes: list[Column], mapping: SizeClasses | None, context: FileContext) -> list[float]:
    if mapping and mapping.edges_um:
        if len(mapping.edges_um) != len(classes) + 1:
            raise FormatError(f"{len(classes)} size classes need {len(classes) + 1} edges ({_SETTING}.edges_um)")
        return list(mapping.edges_um)
    named = [(float(found[1]), float(found[2])) for each in classes if (found := _OWN_HEADER.fullmatch(each.name))]
    if len(named) == len(classes):
        are_joined = all(before[1] == after[0] for before, after in pairwise(named))
        if not (are_joined and all(0 < lower < upper for lower, upper in named)):
            raise FormatError("each size class must begin where the one before it ends")
        return [named[0][0], *(upper for _, upper in named)]
    model = context.config.spec
    if len(classes) != (own := RING_COUNT[model.detector or "c"]):
        raise FormatError(
            f"it has {len(classes)} size classes, and a {model.title} {own}; give their edges ({_SETTING}.edges_um)"
        )
    return [0.0] * (own + 1)
