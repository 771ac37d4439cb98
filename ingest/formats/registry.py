"""Tells a file's format by its content, and hands each chunk to it."""

import re
from collections.abc import Callable
from operator import attrgetter
from typing import Any, TypeAlias

from ingest.formats import exported, table
from ingest.formats.base import Chunk, FileContext, Format, FormatError, Parsed
from ingest.formats.lisst import backgrounds, companions, dat, rbn, text_records
from ingest.formats.lisst.numbers import HEAD_BYTES
from ingest.formats.streams import capture
from ingest.formats.table import size_classes
from ingest.formats.table.unread import refuse_unread_binary
from ingest.formats.text import looks_like_text, peek_lines
from plant.instruments.models import MODELS, Model
from plant.instruments.problems import Problem

_Fits: TypeAlias = Callable[[Model], bool]

_PROBLEMS_PER_CHUNK = 20
_TELLING_BINARY_BYTES = 2560
_DIGITS_OF_A_RECORD = 40

_has_32_rings: _Fits = attrgetter("has_32_rings")
_is_200x: _Fits = attrgetter("is_200x")


def _is_100x(model: Model) -> bool:
    return model.has_32_rings and not model.is_pumped


# Each format is listed with the models that write it. The first format to recognise a file takes it.
_FORMATS: tuple[tuple[Format, _Fits], ...] = (
    (exported, lambda model: not model.is_combined),
    (rbn, _is_200x),
    (capture.CAPTURE_100X, _is_100x),
    (capture.CAPTURE_200X, _is_200x),
    (capture.CAPTURE_ABS, lambda model: model.name == "lisst-abs"),
    (capture.CAPTURE_AOBS, lambda model: model.name == "lisst-aobs"),
    (backgrounds.ZSCAT_100X, _has_32_rings),
    (backgrounds.BGT_200X, _is_200x),
    (text_records.LOG_100X, _is_100x),
    (text_records.ASC_100X, _has_32_rings),
    (text_records.RTX_200X, _is_200x),
    (text_records.CSV_200X, _is_200x),
    (companions, lambda model: model.is_laser),
    (dat.DAT_PUMPED, lambda model: model.is_pumped),
    (dat.DAT_100X, _is_100x),
    (size_classes, lambda model: model.is_laser),
    (table, lambda model: not model.is_laser),
)
# These formats have few marks, so a short table or a logger's preamble can pass for one of them.
_LIKE_A_TABLE = (companions, backgrounds.ZSCAT_100X, backgrounds.BGT_200X)
_BY_NAME = {format_.NAME: (format_, fits) for format_, fits in _FORMATS}


def parse_chunk(chunk: Chunk, state: dict[str, Any], context: FileContext) -> Parsed:
    """Start with an empty state, or with {"year": …} for a file whose first record's year is known."""
    name = state.get("format") or _tell_format(chunk, context)
    if name is None:
        return Parsed(0, state)
    format_, fits = _BY_NAME[name]
    if not fits(context.config.spec):
        raise FormatError(
            f"it is {name}, which does not fit the model {context.config.model}; "
            f"it fits {', '.join(model.name for model in models_of(format_))}"
        )
    parsed = format_.parse(chunk, {key: value for key, value in state.items() if key != "format"}, context)
    parsed.state = {**parsed.state, "format": name}
    parsed.problems = _capped(parsed.problems)
    parsed.has_cut_line = chunk.is_last and "lines" in parsed.state and chunk.data.rstrip(b"\0\x1a")[-1:] not in b"\r\n"
    return parsed


def identify(chunk: Chunk, context: FileContext) -> Format | None:
    """Return the format of a file that begins with this chunk, even if it does not fit the instrument's model."""
    candidates = [format_ for format_, _ in _FORMATS]
    if not context.config.spec.is_laser:
        candidates = [format_ for format_ in candidates if format_ not in _LIKE_A_TABLE]
    return next((format_ for format_ in candidates if format_.recognises(chunk, context)), None)


def models_of(format_: Format) -> list[Model]:
    _, fits = _BY_NAME[format_.NAME]
    return [model for model in MODELS.values() if fits(model)]


def _tell_format(chunk: Chunk, context: FileContext) -> str | None:
    """Return the format's name, or None while there are too few bytes to tell."""
    if not chunk.data:
        return None
    format_ = identify(chunk, context)
    # Almost any text passes for a table, the first lines of a LISST's file included.
    if format_ and not (format_ is table and context.config.spec.is_laser):
        return format_.NAME
    is_text = looks_like_text(chunk.data)
    is_unwritten = not chunk.data.strip(b"\0") and chunk.reaches_end
    if not chunk.is_last and (is_unwritten or len(chunk.data) < (HEAD_BYTES if is_text else _TELLING_BINARY_BYTES)):
        return None
    if not is_text:
        refuse_unread_binary(chunk.data, context.name)
    first_line = next((line.strip() for line in peek_lines(chunk.data) if line.strip()), "")
    if is_text and not first_line and chunk.is_last:
        return None
    content = f"text that begins {first_line[:40]!r}" if is_text else "binary data with no whole, valid record"
    if is_text and sum(map(str.isdigit, first_line)) > _DIGITS_OF_A_RECORD:
        content += (
            ", where a record is 40, 42, 59 or 61 plain numbers with a valid time and no thousands separators. "
            "Each raw count and each part of the time must be a whole number, so averaged raw records cannot be read"
        )
    expected = f"no file of a {context.config.spec.title}" if context.config.spec.is_laser else "no table of readings"
    raise FormatError(f"it is {expected}: it holds {content}")


def _capped(problems: list[Problem]) -> list[Problem]:
    if len(problems) <= _PROBLEMS_PER_CHUNK:
        return problems
    ordered = sorted(problems, key=lambda problem: [int(number) for number in re.findall(r"\d+", problem.place)])
    rest = ordered[_PROBLEMS_PER_CHUNK - 1 :]
    count, place = sum(problem.count for problem in rest), f"{rest[0].place} to {rest[-1].place}"
    summary = Problem(place, f"{count} more problems, the first: {rest[0].cause}", count)
    return [*ordered[: _PROBLEMS_PER_CHUNK - 1], summary]
