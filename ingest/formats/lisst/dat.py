""".DAT: the raw records of a LISST-100X, 40 words each, and of the pumped models, 80.

Nothing marks where a record starts. One is known by its valid time, and by resembling the one before it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ingest.formats.base import Chunk, FileContext, Parsed
from ingest.formats.lisst import stamps
from ingest.formats.lisst.frames import as_frames, at_every_byte, cut_frames
from ingest.formats.lisst.words import MAX_RING_WORD, PUMPED_TANK, PUMPED_YEAR, WORDS_100X
from ingest.formats.lisst.years import DAY_S, FIRST_YEAR, LAST_YEAR
from ingest.formats.text import looks_like_text, peek_lines
from ingest.layouts import LISST_100X, LISST_PUMPED, Layout
from science.arrays import Integers, Mask, Times

_HEAD_FRAMES = 32
_TEXT_BYTES = 4096
_TELLING_PAIRS = 5
_MAX_STEP_S = 31 * DAY_S
_STEADY = [WORDS_100X.supply, WORDS_100X.reference]
_MAX_LASER_COUNT = 8191  # twice the converter's range, and less than any two characters of text


@dataclass(frozen=True)
class _Dat:
    NAME: str
    layout: Layout
    words: int

    def recognises(self, chunk: Chunk, context: FileContext) -> bool:
        if looks_like_text(chunk.data) and len(peek_lines(chunk.data, _TEXT_BYTES)) > 1:
            return False  # records are full of small numbers, whose high bytes are control characters
        head = as_frames(chunk.data, WORDS_100X.count, limit=_HEAD_FRAMES)
        plausible = _is_plausible(head)
        if not plausible.any():
            return False
        # Where damage near the start has shifted the rest, a second record like the first is proof enough.
        anywhere = at_every_byte(chunk.data[: head.nbytes], WORDS_100X.count)
        first = np.broadcast_to(head[plausible.argmax()], anywhere.shape)
        if plausible.mean() < 0.5 and (DAT_100X.is_sure(anywhere, first) & _is_near(anywhere, first)).sum() < 2:
            return False
        return _is_pumped(head, expected=context.config.spec.is_pumped) == (self.layout is LISST_PUMPED)

    def parse(self, chunk: Chunk, state: dict[str, Any], context: FileContext) -> Parsed:
        frames, parsed = cut_frames(chunk, state, self)
        if len(frames.words):
            local = self._local_times(frames.words, parsed.state, context)
            stamps.add_records(
                parsed, context, layout=self.layout, words=frames.words, local=local, place_of_row=frames.place
            )
        return parsed

    def is_sure(self, frames: Integers, before: Integers) -> Mask:
        sure = stamps.seconds_into_year(frames) >= 0  # rules out nearly all garbage, and cheaply
        sure[sure] = self._resembles(frames[sure], before[sure])
        return np.asarray(sure)

    def _resembles(self, frames: Integers, before: Integers) -> Mask:
        steady, steady_before = frames[:, _STEADY].astype(float), before[:, _STEADY].astype(float)
        change = (np.abs(steady - steady_before) / np.maximum(steady_before, 1)).max(axis=1)
        sure = (_is_near(frames, before) & (change < 0.25)) | (_is_plausible(frames) & (change < 0.03))
        return np.asarray(sure & _starts_with_sample(frames, before) if self.layout is LISST_PUMPED else sure)

    def is_possible(self, frames: Integers, last: Integers) -> Mask:
        return _is_plausible(frames) | _is_near(frames, last[np.newaxis])

    def _local_times(self, words: Integers, state: dict[str, Any], context: FileContext) -> Times:
        if self.layout is LISST_PUMPED:
            # Only the StreamSide is documented to keep its year here, so the others may turn out to hold none.
            has_year = _has_year(words)
            if state.setdefault("has_year", bool(has_year[0])):
                local = stamps.in_years(words[:, PUMPED_YEAR].astype(np.int64), stamps.seconds_into_year(words))
                return np.where(has_year, local, np.datetime64("NaT", "us"))
        return stamps.local_times(words, state, context)


def _is_plausible(frames: Integers) -> Mask:
    return np.asarray(
        (stamps.seconds_into_year(frames) >= 0)
        & (frames[:, : WORDS_100X.rings].max(axis=1) <= MAX_RING_WORD)
        & (frames[:, [WORDS_100X.power, WORDS_100X.reference]].max(axis=1) <= _MAX_LASER_COUNT)
        & (frames[:, WORDS_100X.rings : WORDS_100X.count].max(axis=1) > 255)  # not text in UTF-16
    )


def _is_near(frames: Integers, before: Integers) -> Mask:
    times_s, before_s = stamps.seconds_into_year(frames), stamps.seconds_into_year(before)
    return np.asarray((times_s >= 0) & (before_s >= 0) & (np.abs(times_s - before_s) <= DAY_S))


def _follows(frames: Integers, before: Integers) -> Mask:
    step_s = stamps.seconds_into_year(frames) - stamps.seconds_into_year(before)
    return (step_s > 0) & (step_s < _MAX_STEP_S)


def _starts_with_sample(frames: Integers, before: Integers) -> Mask:
    """A pumped record's background, with the next record's sample after it, looks much like a record."""
    (first, second), (first_before, second_before) = np.hsplit(frames.astype(np.int64), 2), np.hsplit(before, 2)
    power, reference = WORDS_100X.power, WORDS_100X.reference
    is_clearer = first[:, power] * second[:, reference] > 1.02 * second[:, power] * first[:, reference]
    return np.asarray(~is_clearer & (_follows(second, first) == _follows(second_before, first_before)))


def _has_year(frames: Integers) -> Mask:
    return (frames[:, PUMPED_YEAR] >= FIRST_YEAR) & (frames[:, PUMPED_YEAR] <= LAST_YEAR)


def _is_pumped(head: Integers, *, expected: bool) -> bool:
    """A 100X at 20.18 °C seems to hold a year, so the order of times decides, and failing that the model does."""
    pairs = head[: len(head) // 2 * 2].reshape(-1, 2, WORDS_100X.count)
    samples, backgrounds = pairs[_is_plausible(pairs[:, 0])][:_TELLING_PAIRS].swapaxes(0, 1)
    if not len(samples):
        return expected
    follows = _follows(backgrounds, samples)
    in_sequence = follows.mean() >= 0.5
    has_year_and_tank = (_has_year(samples) & (samples[:, PUMPED_TANK] <= 100)).mean() > 0.5
    if expected:
        return bool(has_year_and_tank or not in_sequence)
    alternates = len(samples) >= 3 and (np.diff(stamps.seconds_into_year(samples)) > 0).all() and not follows.any()
    return bool(not in_sequence and (has_year_and_tank or alternates))


DAT_100X = _Dat("LISST-100X raw data (.DAT)", LISST_100X, WORDS_100X.count)
DAT_PUMPED = _Dat("raw data of a pumped LISST (.DAT)", LISST_PUMPED, 2 * WORDS_100X.count)
