""".RBN: the raw records of a LISST-200X, under a header that holds its calibration and background."""

import struct
from contextlib import suppress
from datetime import tzinfo
from typing import Any, TypeAlias

import numpy as np
from pydantic import ValidationError

from ingest.formats.base import Chunk, FileContext, FormatError, Parsed
from ingest.formats.lisst import stamps
from ingest.formats.lisst.backgrounds import make_background
from ingest.formats.lisst.frames import Frames, as_frames, cut_frames
from ingest.formats.lisst.words import WORDS_200X, counts_200x
from ingest.layouts import LISST_200X
from plant.instruments.problems import Problem
from plant.optics.config import Background, LaserCalibration, Scale
from plant.samples.batches import to_datetime
from science.arrays import Integers, Mask

NAME = "LISST-200X raw data (.RBN)"

Header: TypeAlias = dict[str, list[int]]  # the words of each record, by the name of its type

_WORDS = 1 + WORDS_200X.count
_SAMPLE = 0xDADA
_HEADER_TYPES = {
    0x4C49: "configuration",
    0xAEEA: "gains",
    0xC0EF: "volume weights",
    0xC0F2: "more volume weights",
    0xAC0F: "area weights",
    0xACF2: "more area weights",
    0xCEC0: "housekeeping",
    0xFBAC: "factory",
    0xBACC: "background",
}
_NAME_START = (0x4C49, 0x5353)  # "LISS": the type word of a configuration is the start of its name


class _Judge:
    words = _WORDS

    def is_sure(self, frames: Integers, before: Integers) -> Mask:
        sure = frames[:, 0] == _SAMPLE
        sure[sure] = ~np.isnat(stamps.local_times_200x(frames[sure, 1:]))
        return np.asarray(sure | (frames[:, :2] == _NAME_START).all(axis=1))

    def is_possible(self, frames: Integers, last: Integers) -> Mask:
        return np.isin(frames[:, 0], list(_HEADER_TYPES)) & (int(last[0]) in _HEADER_TYPES)


def is_rbn(data: bytes) -> bool:
    types = as_frames(data, _WORDS, limit=16)[:, 0].tolist()
    known = [kind for kind in types if kind == _SAMPLE or kind in _HEADER_TYPES]
    return len(known) > len(types) // 2 and set(known) != {_NAME_START[0]}  # any text may begin with "LI"


def recognises(chunk: Chunk, context: FileContext) -> bool:
    return is_rbn(chunk.data)


def parse(chunk: Chunk, state: dict[str, Any], context: FileContext) -> Parsed:
    frames, parsed = cut_frames(chunk, state, _Judge())
    start = 0
    for row in np.flatnonzero(frames.words[:, 0] != _SAMPLE).tolist():
        _add_samples(parsed, Frames(frames.words[start:row], frames.offsets[start:row]), context)
        parsed.state["header"] = parsed.state.get("header", {}) | _as_header(frames.words[row : row + 1])
        start = row + 1
    _add_samples(parsed, Frames(frames.words[start:], frames.offsets[start:]), context)
    return parsed


def read_header(data: bytes) -> Header:
    frames = as_frames(data, _WORDS, limit=32)
    return _as_header(frames[np.cumsum(frames[:, 0] == _SAMPLE) == 0])


def calibration_of(header: Header) -> LaserCalibration:
    try:
        serial, _, volume_constant, full_path, effective_path = struct.unpack_from(
            ">HHIHH", _as_bytes(header["configuration"]), 20
        )
        divisor, *gains = header["gains"][1 : 2 + WORDS_200X.rings]
        constants = struct.unpack_from(">17f", _as_bytes(header["housekeeping"]), 2)
        return LaserCalibration(
            detector="200x",
            ring_gains=tuple(gain / divisor for gain in gains),
            volume_constant=volume_constant,
            factory=make_background(counts_200x(np.array(header["factory"][1:])), name="factory"),
            serial=serial,
            full_path_mm=full_path / 100 or None,
            effective_path_mm=effective_path / 100 or None,
            scales={
                "temperature_c": Scale(factor=constants[11], offset=constants[12]),
                "laser_reference_mw": Scale(factor=constants[15]),
                "laser_power_mw": Scale(factor=constants[16]),
            },
        )
    except (KeyError, ZeroDivisionError, ValidationError, FormatError):
        raise FormatError("the calibration in its header is damaged or incomplete") from None


def background_of(header: Header, *, name: str, zone: tzinfo) -> Background:
    """Return the user's background, or the factory's in an instrument that has never taken one."""
    for kind in ("background", "factory"):
        with suppress(KeyError, FormatError):
            return make_background(counts_200x(np.array(header[kind][1:])), name=name, zone=zone)
    raise FormatError("the background in its header is damaged or missing")


def _add_samples(parsed: Parsed, samples: Frames, context: FileContext) -> None:
    if not len(samples.words):
        return
    words = samples.words[:, 1:]
    local = stamps.local_times_200x(words)
    stamps.add_records(parsed, context, layout=LISST_200X, words=words, local=local, place_of_row=samples.place)
    if header := parsed.state.pop("header", None):
        valid_from = to_datetime(parsed.records[-1].times[0])
        try:
            parsed.backgrounds.append((valid_from, background_of(header, name=context.name, zone=context.zone)))
            parsed.calibrations.append((valid_from, calibration_of(header)))
        except FormatError as error:
            parsed.problems.append(Problem(samples.place(0), str(error)))


def _as_header(frames: Integers) -> Header:
    return {_HEADER_TYPES[frame[0]]: frame for frame in frames.tolist() if frame[0] in _HEADER_TYPES}


def _as_bytes(words: list[int]) -> bytes:
    return np.array(words, ">u2").tobytes()
