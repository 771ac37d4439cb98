"""When a sensor's readings cannot be believed, although each of them is a possible value.

Each verdict rests on the reading itself and on at most LOOK_BACK before it, so live and replayed readings agree.
"""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from science.arrays import Floats, Mask
from science.checks import run_starts
from science.forecast import LOOK_BACK

Cause: TypeAlias = Literal["dry", "frozen"]

_MIN_HISTORY = 10  # fewer readings say nothing about what is usual for a sensor
_FALL_READINGS = 30
_MIN_FALL = 0.02  # as a share of the limit; a smaller fall is noise in clear water
_DRY_SHARE_OF_FLOOD = 0.005  # used where the usual clear water is unknown
_DRY_DEADBAND = 2.5  # a dry sensor's noise must not end the doubt, so it ends at this many times its level
# After a fall from a flood to this part in one step, a reading is doubted up to this share of the usual clear water.
# A value in g/L is a thousandth.
_SUDDEN_FALLS = {1 / 500: 0.5, 1 / 20: 0.2}
_MAX_DRY_SHARE = 0.5
_LIVELY_READINGS = 100
_MIN_RUN = 6
_MAX_RUN = 100  # a longer run leaves too little history to judge it by
_FROZEN_CHANCE = 1e-6
_FROZEN_CHANCE_AFTER_FALL = 0.1


@dataclass(frozen=True)
class DoubtRule:
    """`limit` gives the scale. `count` believable readings in a row end a doubt."""

    limit: float
    count: int = 3
    dry_share: float = 0.1  # of the usual clear water; 0 turns the check off
    checks_frozen: bool = True


@dataclass(frozen=True)
class Doubt:
    """A stretch of readings by index. `end` is the first believable reading, or None while the doubt lasts."""

    cause: Cause
    level: float  # a dry sensor reads at most this, and a frozen one exactly this
    start: int
    end: int | None = None

    def covers(self, values: Floats) -> Mask:
        """Which of the values are not believed."""
        within = np.zeros(len(values), bool)
        within[self.start : self.end] = True
        return within & (values <= self.level if self.cause == "dry" else values == self.level)

    def sounds(self, values: Floats, count: int) -> bool:
        """One or two such readings are a glitch. The first reading of a frozen run is believed, and counts too."""
        return int(self.covers(values).sum()) + (self.cause == "frozen") >= count


def _dry_level(earlier: Floats, rule: DoubtRule) -> float:
    """A share of the sensor's usual clear water. No river gets ten times as clear as that within minutes."""
    clear = earlier[earlier < rule.limit]
    if len(clear) < _MIN_HISTORY:
        level = min(_DRY_SHARE_OF_FLOOD * earlier[-_FALL_READINGS:].max(initial=0), _MIN_FALL * rule.limit)
        level = min(level, rule.dry_share * clear.min(initial=np.inf))
    else:
        level = rule.dry_share * np.partition(clear, len(clear) // 10)[len(clear) // 10]
    return float(level) if level > 0 else -np.inf


def _dry_doubt(earlier: Floats, value: float, index: int, rule: DoubtRule) -> Doubt | None:
    if len(earlier) and earlier[-1] >= rule.limit and value > 0:
        shares = (share for fall, share in _SUDDEN_FALLS.items() if value <= fall * earlier[-1])
        rule = replace(rule, dry_share=max(rule.dry_share, *shares, 0))
    level = _dry_level(earlier, rule)
    deadband = max(min(_DRY_DEADBAND, _MAX_DRY_SHARE / rule.dry_share), 1)
    return Doubt("dry", level * deadband, index) if value <= level else None


def _is_frozen(earlier: Floats, value: float, length: int, rule: DoubtRule) -> bool:
    """Whether `length` equal readings are too unlikely for a sensor that has varied as in `earlier`."""
    has_fallen = len(earlier) and earlier[-1] >= max(2 * value, rule.limit / 2)
    if value < rule.limit:  # a sensor that varies in a flood may still read the same in clear water
        earlier = earlier[earlier < rule.limit]
    if len(earlier) < _MIN_HISTORY:
        return False
    repeats = np.diff(earlier[-_LIVELY_READINGS:]) == 0
    chance = ((repeats.sum() + 1) / (len(repeats) + 2)) ** (length - 1)
    longest = int((np.arange(len(earlier)) - run_starts(earlier)).max()) + 1
    if has_fallen:
        return bool(chance < _FROZEN_CHANCE_AFTER_FALL and length > longest)
    return bool(chance < _FROZEN_CHANCE and length >= max(_MIN_RUN, 3 * longest))


def _end_of(doubt: Doubt, values: Floats, first: int, count: int) -> int | None:
    believable = ~doubt.covers(values)[first:]
    is_enough = believable & (np.arange(len(believable)) - run_starts(believable * 1.0) + 1 >= count)
    return first + int(is_enough.argmax()) - count + 1 if is_enough.any() else None


def find_doubts(
    values: Floats, rule: DoubtRule, *, first: int = 0, known: Mask | None = None, carried: Doubt | None = None
) -> list[Doubt]:
    """The doubts from reading `first` on. All values must be finite.

    `known` marks the readings before `first` that were not believed, and `carried` is a doubt still open there.
    """
    if not len(values):
        return []
    doubted = np.zeros(len(values), bool) if known is None else known & (np.arange(len(values)) < first)
    recent_peak = values.copy()
    for back in range(1, _FALL_READINGS):
        np.maximum(recent_peak[back:], values[:-back], out=recent_peak[back:])
    has_fallen = (values <= rule.dry_share * np.minimum(recent_peak, rule.limit)) & (
        recent_peak >= _MIN_FALL * rule.limit
    )
    has_fallen &= rule.dry_share > 0
    starts = run_starts(values)
    lengths = np.arange(len(values)) - starts + 1
    before = values[np.maximum(starts - 1, 0)]
    may_be_frozen = (
        lengths >= np.where(before >= np.maximum(2 * values, rule.limit / 2), 2, _MIN_RUN)
    ) & rule.checks_frozen
    may_be_frozen &= lengths <= _MAX_RUN

    def believed_before(index: int, back_from: int) -> Floats:
        rows = slice(max(back_from - LOOK_BACK + 2 * rule.count, 0), index)
        return values[rows][~doubted[rows]]

    found: list[Doubt] = []
    for index in ([first] if carried else []) + (np.flatnonzero((has_fallen | may_be_frozen)[first:]) + first).tolist():
        if found and (found[-1].end is None or index < found[-1].end):
            continue
        if carried and not found:
            doubt = carried
        elif has_fallen[index] and (dry := _dry_doubt(believed_before(index, index), values[index], index, rule)):
            doubt = dry
        elif may_be_frozen[index] and _is_frozen(
            believed_before(starts[index], index), values[index], lengths[index], rule
        ):
            doubt = Doubt("frozen", float(values[index]), index)
        else:
            continue
        found.append(replace(doubt, end=_end_of(doubt, values, index, rule.count)))
        doubted |= found[-1].covers(values)
    return found
