""".DAT: the raw records of a LISST-100X, 40 words each, and of the pumped models, 80.

Nothing marks where a record starts. One is known by its valid time, and by resembling the one before it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ingest.formats.base import Chunk, FileContext, Parsed
from ingest.formats.lisst import stamps
from ingest.formats.lisst.frames import as_frames, cut_frames
from ingest.formats.lisst.words import LARGEST_RING_WORD, PUMPED_TANK, PUMPED_YEAR, WORDS_100X
from ingest.formats.lisst.years import DAY_S
from ingest.layouts import LISST_100X, LISST_PUMPED, Layout
from science.arrays import Integers, Mask, Times

_HEAD_FRAMES = 32
_STEADY = [WORDS_100X.supply, WORDS_100X.reference]
_LARGEST_LASER_COUNT = 8191  # twice the converter's range, and less than any two characters of text


@dataclass(frozen=True)
class _Dat:
    NAME: str
    layout: Layout
    words: int

    def recognises(self, chunk: Chunk, context: FileContext) -> bool:
        head = as_frames(chunk.data, WORDS_100X.count, limit=_HEAD_FRAMES)
        samples = head[::2] if self.layout is LISST_PUMPED else head
        if not len(samples) or _is_plausible(samples).mean() < 0.5:
            return False
        return _is_pumped(head, expected=context.config.kind.is_pumped) == (self.layout is LISST_PUMPED)

    def parse(self, chunk: Chunk, state: dict[str, Any], context: FileContext) -> Parsed:
        frames, parsed = cut_frames(chunk, state, self)
        if len(frames.words):
            local = self._local_times(frames.words, parsed.state, context)
            stamps.add_records(
                parsed, context, layout=self.layout, words=frames.words, local=local, place_of_row=frames.place
            )
        return parsed

    def is_sure(self, frames: Integers, before: Integers) -> Mask:
        steady, steady_before = frames[:, _STEADY].astype(float), before[:, _STEADY].astype(float)
        change = (np.abs(steady - steady_before) / np.maximum(steady_before, 1)).max(axis=1)
        return np.asarray((_is_near(frames, before) & (change < 0.25)) | (_is_plausible(frames) & (change < 0.03)))

    def is_possible(self, frame: Integers, last: Integers) -> bool:
        return bool(_is_plausible(frame[np.newaxis])[0] or _is_near(frame[np.newaxis], last[np.newaxis])[0])

    def _local_times(self, words: Integers, state: dict[str, Any], context: FileContext) -> Times:
        if self.layout is LISST_PUMPED:
            # Only the StreamSide is documented to keep its year here, so the others may turn out to hold none.
            has_year = _has_year(words)
            if state.setdefault("has_year", bool(has_year[0])):
                local = stamps.in_years(words[:, PUMPED_YEAR].astype(np.int64), stamps.seconds_into_year(words))
                return np.where(has_year, local, np.datetime64("NaT", "us"))
        return stamps.local_times_100x(words, state, context)


def _is_plausible(frames: Integers) -> Mask:
    return np.asarray(
        (stamps.seconds_into_year(frames) >= 0)
        & (frames[:, : WORDS_100X.rings].max(axis=1) <= LARGEST_RING_WORD)
        & (frames[:, [WORDS_100X.power, WORDS_100X.reference]].max(axis=1) <= _LARGEST_LASER_COUNT)
        & (frames[:, WORDS_100X.rings : WORDS_100X.count].max(axis=1) > 255)  # not text in UTF-16
    )


def _is_near(frames: Integers, before: Integers) -> Mask:
    times_s, before_s = stamps.seconds_into_year(frames), stamps.seconds_into_year(before)
    return (times_s >= 0) & (before_s >= 0) & (np.abs(times_s - before_s) <= DAY_S)


def _has_year(frames: Integers) -> Mask:
    return (frames[:, PUMPED_YEAR] >= stamps.FIRST_YEAR) & (frames[:, PUMPED_YEAR] <= stamps.LAST_YEAR)


def _is_pumped(head: Integers, *, expected: bool) -> bool:
    """A 100X at 20.18 °C seems to hold a year, so the order of times decides, and failing that the model does."""
    pairs = len(head) // 2
    if not pairs:
        return expected
    samples, backgrounds = head[0 : 2 * pairs : 2], head[1 : 2 * pairs : 2]
    sample_s, background_s = stamps.seconds_into_year(samples), stamps.seconds_into_year(backgrounds)
    in_sequence = (background_s > sample_s).mean() >= 0.5
    has_year_and_tank = (_has_year(samples) & (samples[:, PUMPED_TANK] <= 100)).mean() > 0.5
    if expected:
        return bool(has_year_and_tank or not in_sequence)
    alternates = pairs >= 3 and (np.diff(sample_s) > 0).all() and (background_s <= sample_s).all()
    return bool(not in_sequence and (has_year_and_tank or alternates))


DAT_100X = _Dat("LISST-100X raw data (.DAT)", LISST_100X, WORDS_100X.count)
DAT_PUMPED = _Dat("raw data of a pumped LISST (.DAT)", LISST_PUMPED, 2 * WORDS_100X.count)
