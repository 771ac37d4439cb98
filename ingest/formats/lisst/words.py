"""Where each quantity lies in a record, counted from 0. A vendor's result keeps the order of the raw words."""

from dataclasses import dataclass

import numpy as np

from science.arrays import Floats, Integers

MAX_RING_WORD = 40_950  # a 12-bit count, times ten


@dataclass(frozen=True)
class Words:
    count: int
    rings: int  # the first words of the record
    power: int
    supply: int
    reference: int
    temperature: int
    time: slice


WORDS_100X = Words(count=40, rings=32, power=32, supply=33, reference=35, temperature=37, time=slice(38, 40))
WORDS_200X = Words(count=59, rings=36, power=36, supply=37, reference=39, temperature=41, time=slice(42, 48))

HUMIDITY_200X = 51
# A pumped record is two 100X records, the reading and its background. These words replace depth and temperature.
PUMPED_TANK = 36
PUMPED_YEAR = 37


def counts_100x(words: Integers) -> Floats:
    counts = words.astype(np.float64)
    counts[..., : WORDS_100X.rings] /= 10
    return counts


def counts_200x(words: Integers) -> Floats:
    """A 200X's rings can be negative, yet can also exceed 32,767, so they are not int16."""
    counts = words.astype(np.float64)
    rings = counts[..., : WORDS_200X.rings]
    rings[rings > MAX_RING_WORD] -= 65_536
    rings /= 10
    return counts
