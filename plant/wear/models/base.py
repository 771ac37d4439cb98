"""What the module of an erosion model states."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from plant.turbines.config import TurbineConfig
from science.arrays import Floats
from science.wear import Law


class Place(NamedTuple):
    key: str  # stored with inspected depths, so it never changes
    title: str


SURFACE = Place("surface", "Uncoated surface")


@dataclass(frozen=True, eq=False)
class Dose:
    """An amount that adds up over time. It leaves out the fitted constant, so that no fit depends on the last fit."""

    columns: tuple[str, ...]  # names in PERIOD_SUMS
    compute: Callable[[TurbineConfig, dict[str, Floats]], Floats]  # the dose of each period, from those columns
    needs: tuple[str, ...] = ()  # turbine settings; `compute` is called only if all are given
    measured_column: str = "sized_s"  # the period sum that says for how many seconds the dose was known


@dataclass(frozen=True)
class WearModel:
    key: str  # stored with adopted constants, so it never changes
    title: str
    place: Place
    dose: Dose
    constant: str  # the name of the law's slope
    default_law: Callable[[TurbineConfig], Law | None]  # in use until a fit is adopted
    law_needs: tuple[str, ...] = ()  # the turbine settings without which there is no default law
    turbine_type: str | None = None  # None for every type
