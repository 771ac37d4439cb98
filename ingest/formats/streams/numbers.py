"""Any device that sends a line of numbers, one of which is wanted."""

import re
from typing import Any

import numpy as np

from ingest.formats.streams.base import BadLineError, Device, Line, Record, escaped, is_prose
from ingest.layouts import VALUE
from plant.instruments.known_columns import Header
from science.units import convert

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?\d?)?", re.ASCII)
_SEPARATORS = {"point": re.compile(r" *[,;\t] *| +"), "comma": re.compile(r" *[;\t] *| +")}
_NO_READING = (-999.0, -9999.0, -99999.0)


def read(line: Line, state: dict[str, Any], device: Device) -> Record | None:
    settings, text = device.settings, line.text.strip("\0 ")
    if not line.is_whole or text == settings.poll_command:
        return None
    fields = _SEPARATORS[settings.decimal].split(text)
    shape = [bool(_NUMBER.fullmatch(field.replace(",", "."))) for field in fields]
    index, header = (settings.field or 1) - 1, _header(shape)
    if device.columns and (decided := device.columns.columns.choose(header, index)[0]) is not None:
        index = decided
    wanted = "".join(fields[index:][:1])
    if settings.decimal == "comma":
        wanted = "" if "." in wanted else wanted.replace(",", ".")
    if not _NUMBER.fullmatch(wanted):
        if is_prose(text):
            return None
        raise BadLineError(f"field {index + 1} of “{escaped(text)}” is not a number")
    if any(character < " " and character != "\t" for character in text):
        raise BadLineError(f"“{escaped(text)}” is damaged")
    if settings.field is None and sum(shape) > 1:
        raise BadLineError(
            f"“{escaped(text)}” holds {sum(shape)} numbers; set which field to read, or the decimal mark"
        )
    if not _is_like_the_others(len(fields), any(not is_number for is_number in shape), state):
        raise BadLineError(f"“{escaped(text)}” has {len(fields)} fields, unlike the lines before it")
    if device.columns and settings.field and device.columns.choose(header, index, escaped(text)) is None:
        return None
    value = np.array([float(wanted)])
    if value[0] in _NO_READING:
        return None
    if not np.isfinite(value[0]):
        raise BadLineError(f"{escaped(wanted)} is not a possible value")
    quantity = device.model.quantity
    return Record(VALUE, convert(value, settings.unit, quantity) if settings.unit and quantity else value)


def _header(shape: list[bool]) -> Header:
    names = tuple(f"field {number}" for number in range(1, len(shape) + 1))
    choices = tuple(index for index, is_number in enumerate(shape) if is_number)
    return Header(names=names, units=(None,) * len(names), choices=choices, is_named=False)


def _is_like_the_others(width: int, has_words: bool, state: dict[str, Any]) -> bool:
    """A lost field shifts the rest, and a banner can hold a number. A new width counts once it has come twice.

    The very first line is believed only if it is all numbers.
    """
    if state.get("last_width") == width or ("width" not in state and not has_words):
        state["width"] = width
    state["last_width"] = width
    return state.get("width") == width
