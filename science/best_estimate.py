"""Choosing among sensors, after Felix (2017), section 3.4.5.1. Arrays have one row a source, in order of preference."""

from dataclasses import dataclass

import numpy as np

from science import sizes
from science.arrays import Floats, Integers, Mask

_NOISE_MG_L = 100.0  # smaller differences are no disagreement, whatever their ratio


@dataclass(frozen=True)
class Choice:
    source: Integers  # -1 where none has a value to give
    is_doubtful: Mask
    is_over_range: Mask  # none has a value, and one of them because there is too much sediment
    is_disputed: Mask


def choose(
    values_mg_l: Floats, suspect: Mask, over_range: Mask, *, lowest_mg_l: Floats, highest_mg_l: Floats, tolerance: float
) -> Choice:
    """The first sound value within its source's range; failing that, the first that is suspect or under its range.

    A value above its source's range is only a lower bound, and a doubtful one cannot vouch for water that has blinded
    another sensor. Both give "over range", so that neither can pass for calm water.
    """
    above = values_mg_l > highest_mg_l[:, None]
    present = np.isfinite(values_mg_l) & ~above
    in_range = present & (values_mg_l >= lowest_mg_l[:, None])
    sound = in_range & ~suspect
    is_blinded = (over_range | above).any(axis=0)
    fallback = present & ~is_blinded

    is_doubtful = ~sound.any(axis=0)
    source = np.where(is_doubtful, np.where(fallback.any(axis=0), fallback.argmax(axis=0), -1), sound.argmax(axis=0))
    chosen = values_mg_l[source, np.arange(len(source))]
    is_disputed = (sound & disagree(values_mg_l, chosen, tolerance)).any(axis=0)
    return Choice(source, np.asarray(is_doubtful), is_blinded & (source < 0), np.asarray(is_disputed))


def disagree(one_mg_l: Floats, other_mg_l: Floats, tolerance: float) -> Mask:
    """Whether two concentrations differ by more than the factor `tolerance`, and by more than noise."""
    larger, smaller = np.maximum(one_mg_l, other_mg_l), np.minimum(one_mg_l, other_mg_l)
    return np.asarray((larger > tolerance * smaller) & (larger - smaller > _NOISE_MG_L))


def log_normal_shares(edges_um: Floats, d50_um: float, spread: float) -> Floats:
    """The share of each size class in a distribution with that median and geometric standard deviation."""
    return sizes.log_normal_shares(edges_um, d50_um, spread)
