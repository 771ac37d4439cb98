"""A stream as a terminal program or a logger saved it, perhaps with the logger's time before each line.

A LISST-200X's one-line records are those of its text files, and are read with them in lisst/text_records.py.
"""

import copy
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ingest.formats.base import Chunk, FileContext, FormatError, Parsed
from ingest.formats.clock import to_utc
from ingest.formats.lisst import stamps
from ingest.formats.lisst.numbers import head_lines
from ingest.formats.lisst.text_records import LOGGER_STAMP
from ingest.formats.streams.base import BadLineError, Device, Line, Record
from ingest.formats.streams.lisst_abs import is_reading
from ingest.formats.streams.protocols import read_line
from ingest.formats.text import read_lines
from ingest.layouts import VALUE
from ingest.sources.port.settings import PortSource, protocol_of
from plant.instruments.models import MODELS
from plant.instruments.problems import Problem
from plant.samples.batches import Records

_USUAL_SETTINGS = PortSource.model_construct(port="")
_LOGGER_TAG = re.compile(r"\[[\w:]+\]:")
_MAX_STEP_BACK_S = 7200  # more than the change from summer time


@dataclass(frozen=True)
class _Found:
    number: int
    stamp: str
    record: Record


def _split(text: str) -> tuple[str, str]:
    """Return the logger's time, if any, and what the device sent."""
    stamp = LOGGER_STAMP.match(text := text.strip())
    if not stamp:
        return "", text
    return stamp[0].rstrip(" \t,;").replace("/", "-"), _LOGGER_TAG.sub("", text[stamp.end() :], count=1)


def _as_time(stamp: str) -> np.datetime64:
    try:
        return np.datetime64(stamp.removesuffix("Z"), "us")
    except ValueError:
        return np.datetime64("NaT", "us")


def _read(chunk: Chunk, state: dict[str, Any], model: str) -> tuple[Parsed, list[_Found]]:
    lines = read_lines(chunk, state.get("lines"))
    parsed = Parsed(lines.consumed, {**copy.deepcopy(state), "lines": lines.state})
    device, found = Device(MODELS[model], _USUAL_SETTINGS), []
    for number, text in lines.numbered():
        stamp, sent = _split(text)
        recent_s = parsed.state.setdefault("recent_s", [])
        time_s = recent_s[-1] if recent_s else 0.0
        if not np.isnat(time := _as_time(stamp)):
            stamped_s = float(time.astype(np.int64)) / 1e6
            parsed.state["recent_s"] = [*recent_s[-1:], stamped_s]
            if recent_s and stamped_s < min(recent_s) - _MAX_STEP_BACK_S:
                stamp = ""
            else:
                time_s = stamped_s
        try:
            if record := read_line(Line(sent, time_s), parsed.state.setdefault("protocol", {}), device):
                found.append(_Found(number, stamp, record))
        except BadLineError as error:
            parsed.problems.append(Problem(f"line {number}", str(error)))
    return parsed, found


@dataclass(frozen=True)
class _LaserCapture:
    """Records are timed by the instrument's own clock, since a logger's stamps have been seen months wrong."""

    NAME: str
    model: str

    def recognises(self, chunk: Chunk, context: FileContext) -> bool:
        head = "\n".join(head_lines(chunk))
        if "{" not in head:
            return False
        parsed, found = _read(Chunk(head.encode(), 0, reaches_end=True, is_final=True), {}, self.model)
        # A first record that is still open would pass for a background, which is the same numbers without braces.
        is_begun = parsed.state["protocol"].get("braces") and protocol_of(context.config.spec) == self.model
        return bool(found or is_begun)

    def parse(self, chunk: Chunk, state: dict[str, Any], context: FileContext) -> Parsed:
        parsed, found = _read(chunk, state, self.model)
        for layout in dict.fromkeys(each.record.layout for each in found):
            own = [each for each in found if each.record.layout is layout]
            words, places = np.array([each.record.words for each in own]), [f"line {each.number}" for each in own]
            local = stamps.local_times(words, parsed.state, context)
            stamps.add_records(
                parsed, context, layout=layout, words=words, local=local, place_of_row=places.__getitem__
            )
        return parsed


@dataclass(frozen=True)
class AcousticCapture:
    """Readings are timed by the logger, since these sensors have no clock."""

    NAME: str
    model: str

    def recognises(self, chunk: Chunk, context: FileContext) -> bool:
        options = context.config.table_options
        # Another sensor's table may look alike. A laser's file cannot, so its user is told what the file really is.
        may_be_own = context.config.model == self.model or context.config.spec.is_laser
        if not may_be_own or options.column or options.unit:
            return False
        numeric = [sent for _, sent in map(_split, head_lines(chunk)) if re.match(r"[-+]?\d", sent)]
        # The plus sign tells the instrument's own words from a table that a program wrote.
        own = [sent for sent in numeric if sent[0] in "+-" and is_reading(sent, self.model)]
        return len(own) > len(numeric) / 2

    def parse(self, chunk: Chunk, state: dict[str, Any], context: FileContext) -> Parsed:
        parsed, found = _read(chunk, state, self.model)
        if len(found) > 1 and not parsed.state["recent_s"]:
            raise FormatError("its readings have no times; have the logger put YYYY-MM-DD hh:mm:ss before each line")
        written = np.array([_as_time(each.stamp) for each in found], "datetime64[us]")
        local, parsed.state["clock"] = to_utc(written, context.zone, parsed.state.get("clock"))
        times = np.where([each.stamp.endswith("Z") for each in found], written, local)
        timeless = np.isnat(times)
        cause = "its time is missing, or lies hours before that of the lines above it"
        parsed.problems += [Problem(f"line {found[row].number}", cause) for row in np.flatnonzero(timeless)]
        if not timeless.all():
            words = np.array([each.record.words for each in found], VALUE.dtype)
            parsed.records.append(Records(VALUE.code, times, words)[~timeless])
        return parsed


CAPTURE_100X = _LaserCapture("a capture of a LISST-100X's port", "lisst-100x")
CAPTURE_200X = _LaserCapture("a capture of a LISST-200X's port", "lisst-200x")
CAPTURE_ABS = AcousticCapture("a capture of a LISST-ABS's port", "lisst-abs")
CAPTURE_AOBS = AcousticCapture("a capture of a LISST-AOBS's port", "lisst-aobs")
