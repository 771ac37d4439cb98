"""What the module of an erosion model states."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from plant.turbines.config import TurbineConfig
from plant.turbines.parts import PartKey
from science.arrays import Floats
from science.wear import Law


class Place(NamedTuple):
    key: str  # stored with inspected depths, so it never changes
    title: str
    is_of_runner: bool = True  # it leaves the unit with the runner


COATING = "coating"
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
    part: PartKey | None = None

    def tolerable_depth_mm(self, config: TurbineConfig) -> float | None:
        own_mm = config.part_settings(self.part).tolerable_depth_mm if self.part else None
        # The tolerable depth is a depth of steel, so it does not apply to the much thinner coating.
        return None if self.place.key == COATING else own_mm or config.tolerable_depth_mm
