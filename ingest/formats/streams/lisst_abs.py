"""A LISST-ABS, `+6.03e-02`, or a LISST-AOBS, `+4.66e+01,+1.004,+8.78e+02`. The last number is mg/L."""

import re
from typing import Any

import numpy as np

from ingest.formats.streams.base import BadLineError, Device, Line, Record, escaped, is_prose
from ingest.layouts import VALUE

NO_READING = -999.0
WARMING_UP = "warming_up_since_s"

_PROMPT = re.compile(r"LISST-AO?BS>", re.IGNORECASE)
_BANNER = re.compile(r"LISST|Sequoia", re.IGNORECASE)
# The pattern is no looser than the instrument's own writing, so that most damaged lines are refused.
_MG_L = r"[-+]?\d\.\d+(?:e[-+]\d\d|E[-+]?\d\d?)|-999(?:\.0*)?"
_SHAPES = {
    "lisst-abs": re.compile(rf"({_MG_L})", re.ASCII),
    "lisst-aobs": re.compile(rf"(?:{_MG_L}), *[-+]?\d+(?:\.\d+)?, *({_MG_L})", re.ASCII),
}


def is_reading(text: str, model_name: str) -> bool:
    return model_name in _SHAPES and bool(_SHAPES[model_name].fullmatch(text))


def read(line: Line, state: dict[str, Any], device: Device) -> Record | None:
    text = _PROMPT.sub("", line.text).strip("\0 \t")
    if _BANNER.search(text):  # in half a line too: power-up is just when lines are cut
        state[WARMING_UP] = line.time_s
        return None
    if not line.is_whole:
        return None
    if not (match := _SHAPES[device.model.name].fullmatch(text)):
        if WARMING_UP in state or is_prose(text):
            _is_warming_up(line, state, device)
            return None
        raise BadLineError(f"“{escaped(text)}” is no reading of a {device.model.title}")
    if _is_warming_up(line, state, device) or float(match[1]) == NO_READING:
        return None
    return Record(VALUE, np.array([float(match[1])]))


def _is_warming_up(line: Line, state: dict[str, Any], device: Device) -> bool:
    if WARMING_UP in state and not 0 <= line.time_s - state[WARMING_UP] < device.settings.warm_up_s:
        del state[WARMING_UP]
    return WARMING_UP in state
