"""How a clean-water background compares with the factory's, and what a difference points to."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from science.arrays import Floats
from science.scattering import transmission

Cause: TypeAlias = Literal["clean", "fouling", "misalignment", "scratches"]

CLEANING_INDEX = 1.0
_LIGHT_LOST_AT_CLEANING = 0.2
_MIN_RISE_RATIO = 4  # a third of the rings has risen alone if it rose this many times as much as either other


@dataclass(frozen=True)
class Diagnosis:
    index: float  # NaN if the background was taken with the laser off; that is no call for cleaning
    transmission: float  # against the factory's background
    needs_cleaning: bool
    cause: Cause  # "clean" whenever no cleaning is needed


def fouling_index(
    rings: Floats,
    power: Floats | float,
    reference: Floats | float,
    factory_rings: Floats,
    factory_power: float,
    factory_reference: float,
) -> Floats:
    """0 for windows as good as the factory's, 1 when they are due for cleaning. One background, or one a row.

    It is the worse of two signs: stray light added to the rings, where 1 is the factory's total over again,
    and light lost from the beam, where 1 is 20 %. NaN where the laser was off.
    """
    stray = _stray_light(rings, reference, factory_rings, factory_reference).sum(axis=-1) / _total(factory_rings)
    lost = 1 - transmission(np.asarray(power), np.asarray(reference), factory_power, factory_reference)
    return np.asarray(np.maximum(stray, lost / _LIGHT_LOST_AT_CLEANING))


def diagnose(
    rings: Floats, power: float, reference: float, factory_rings: Floats, factory_power: float, factory_reference: float
) -> Diagnosis:
    """Judge one background by where it has risen: misalignment lifts only inner rings, scratches only middle ones."""
    index = float(fouling_index(rings, power, reference, factory_rings, factory_power, factory_reference))
    transmitted = float(transmission(np.asarray(power), np.asarray(reference), factory_power, factory_reference))
    if not index >= CLEANING_INDEX:
        return Diagnosis(index, transmitted, needs_cleaning=False, cause="clean")
    stray = _stray_light(rings, reference, factory_rings, factory_reference)
    return Diagnosis(index, transmitted, needs_cleaning=True, cause=_cause(stray, factory_rings))


def _cause(stray: Floats, factory_rings: Floats) -> Cause:
    inner, middle, outer = (
        added.sum() / _total(factory)
        for added, factory in zip(np.array_split(stray, 3), np.array_split(factory_rings, 3), strict=True)
    )
    if inner > max(CLEANING_INDEX, _MIN_RISE_RATIO * max(middle, outer)):
        return "misalignment"
    if middle > max(CLEANING_INDEX, _MIN_RISE_RATIO * max(inner, outer)):
        return "scratches"
    return "fouling"


def _stray_light(rings: Floats, reference: Floats | float, factory_rings: Floats, factory_reference: float) -> Floats:
    """Counts over the factory's at the factory's laser power. A quiet ring does not make up for a bright one."""
    with np.errstate(divide="ignore", invalid="ignore"):
        at_factory_power = rings * factory_reference / np.asarray(reference)[..., np.newaxis]
    return np.asarray(np.maximum(at_factory_power - factory_rings, 0))


def _total(factory_rings: Floats) -> float:
    return max(float(np.maximum(factory_rings, 0).sum()), 1.0)
