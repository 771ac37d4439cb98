"""Cutting a binary file into records of one size, and finding them again after damage."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ingest.formats.base import Chunk, Parsed
from plant.instruments.problems import Problem
from science.arrays import Integers, Mask

_FIRST_BLOCK = 16
_MAX_SEARCH_FRAMES = 1024


class Judge(Protocol):
    """Tells records from other bytes. `last` is the last record taken, or zeros at the start of the file."""

    @property
    def words(self) -> int: ...

    def is_sure(self, frames: Integers, before: Integers) -> Mask:
        """Mark the frames that are records beyond doubt. Each is judged with the frame before it."""

    def is_possible(self, frames: Integers, last: Integers) -> Mask:
        """Mark the doubtful frames to take, once no sure frame has been found to overlap them."""


@dataclass(frozen=True)
class Frames:
    words: Integers
    offsets: Integers  # in the file

    def place(self, row: int) -> str:
        return f"byte {self.offsets[row]}"


def as_frames(data: bytes, words: int, *, at: int = 0, limit: int | None = None) -> Integers:
    count = (len(data) - at) // (2 * words)
    return np.frombuffer(data, ">u2", min(count, limit or count) * words, at).reshape(-1, words)


def at_every_byte(data: bytes, words: int) -> Integers:
    """Return the frame that would start at each byte."""
    return np.ndarray((len(data) - 2 * words + 1, words), ">u2", data, strides=(1, 2))


def cut_frames(chunk: Chunk, state: dict[str, Any], judge: Judge) -> tuple[Frames, Parsed]:
    """Return the records, and a result with the bytes consumed, the state and the damage found."""
    size = 2 * judge.words
    data = chunk.data if chunk.is_last or not chunk.reaches_end else _without_unwritten_end(chunk.data, size)
    last = np.array(state.get("last_frame", [0] * judge.words), ">u2")
    runs: list[tuple[int, Integers]] = []
    at, block = 0, _FIRST_BLOCK
    while at + size <= len(data):
        frames = as_frames(data, judge.words, at=at, limit=block)
        sure = judge.is_sure(frames, np.vstack([last, frames[:-1]]))
        count = len(frames) if sure.all() else int(sure.argmin())
        block = block * 4 if count == len(frames) else _FIRST_BLOCK
        if not count:
            is_possible = judge.is_possible(frames[:1], last)[0]
            ends_file = chunk.reaches_end and at + size == len(chunk.data)
            if at + 2 * size > len(data) and not chunk.is_last and not (is_possible and ends_file):
                break
            shift = _shift_to_record(data[at : at + 2 * size], last, judge)
            if shift or not is_possible:
                at = at + shift if shift else _past_garbage(data, at + size, last, judge)
                continue
            count = 1
        runs.append((chunk.offset + at, frames[:count]))
        last, at = frames[count - 1], at + count * size
    parsed = Parsed(len(data) if chunk.is_last else at, {**state, "last_frame": last.tolist()})
    _report_gaps(parsed, runs, chunk, size)
    words = np.concatenate([np.empty((0, judge.words), ">u2"), *(frames for _, frames in runs)])
    offsets = [np.empty(0, np.int64), *(start + size * np.arange(len(frames)) for start, frames in runs)]
    return Frames(words, np.concatenate(offsets)), parsed


def _without_unwritten_end(data: bytes, size: int) -> bytes:
    """A share can show a file's new length before its new bytes, which read as zeros until they arrive."""
    written = len(data.rstrip(b"\0"))
    return data[: written + size - 1]  # a record may well end in zeros


def _shift_to_record(data: bytes, last: Integers, judge: Judge) -> int:
    """Return how many bytes further on a sure record starts, or 0 if none does within one record's length."""
    shifted = at_every_byte(data, judge.words)[: 2 * judge.words]
    return int(judge.is_sure(shifted, np.broadcast_to(last, shifted.shape)).argmax())


def _past_garbage(data: bytes, at: int, last: Integers, judge: Judge) -> int:
    """Skip whole frames in which no record can start, many at a time. The last two are left to the caller."""
    size, block = 2 * judge.words, _FIRST_BLOCK
    while (count := min(block, (len(data) - at) // size - 2)) > 0:
        shifted = at_every_byte(data[at : at + (count + 1) * size], judge.words)[: count * size]
        has_sure = judge.is_sure(shifted, np.broadcast_to(last, shifted.shape)).reshape(count, size).any(axis=1)
        if (hopeful := has_sure | judge.is_possible(shifted[::size], last)).any():
            return at + int(hopeful.argmax()) * size
        at, block = at + count * size, min(block * 4, _MAX_SEARCH_FRAMES)
    return at


def _report_gaps(parsed: Parsed, runs: list[tuple[int, Integers]], chunk: Chunk, size: int) -> None:
    """Damage that spans chunks keeps the place where it began, so that it stays one problem."""
    good_until = parsed.state.get("good_until", chunk.offset)
    for start, frames in runs:
        if start > good_until:
            parsed.problems.append(_skipped(good_until, start))
        good_until = start + len(frames) * size
    end = chunk.offset + parsed.consumed
    if end > good_until and parsed.consumed:
        if chunk.is_last and end - good_until < size:
            cause = f"the file ends {end - good_until} bytes into a record of {size}"
            parsed.problems.append(Problem(f"byte {good_until}", cause))
        else:
            parsed.problems.append(_skipped(good_until, end))
    parsed.state["good_until"] = good_until


def _skipped(start: int, end: int) -> Problem:
    return Problem(f"byte {start}", f"{end - start} bytes are damaged or hold no valid time, and were skipped")
