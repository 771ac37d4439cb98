"""The parts of a Francis or Kaplan turbine that wear, and the velocity at each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from plant.config.asking import Ask
from plant.config.base import Config
from science.reaction_turbines import inlet_velocities_m_s, rim_speed_m_s, runner_outlet_velocity_m_s

PartKey: TypeAlias = Literal[
    "guide_vanes",
    "facing_plates",
    "labyrinth_seals",
    "runner_inlet",
    "runner_outlet",
    "runner_blades",
    "runner_chamber",
]


@dataclass(frozen=True)
class Nameplate:
    design_discharge_m3_s: float
    rated_power_mw: float
    speed_rpm: float | None
    runner_diameter_m: float | None
    hub_diameter_m: float
    inlet_diameter_m: float | None
    inlet_height_m: float | None


@dataclass(frozen=True)
class Velocity:
    needs: tuple[str, ...]  # the turbine settings without which `compute` is not called
    compute: Callable[[Nameplate], float]
    basis: str


def _inlet(plate: Nameplate) -> tuple[float, float]:
    assert plate.speed_rpm and plate.inlet_diameter_m and plate.inlet_height_m
    return inlet_velocities_m_s(
        speed_rpm=plate.speed_rpm,
        diameter_m=plate.inlet_diameter_m,
        height_m=plate.inlet_height_m,
        discharge_m3_s=plate.design_discharge_m3_s,
        power_mw=plate.rated_power_mw,
    )


def _outlet(plate: Nameplate) -> float:
    assert plate.speed_rpm and plate.runner_diameter_m
    return runner_outlet_velocity_m_s(
        speed_rpm=plate.speed_rpm,
        diameter_m=plate.runner_diameter_m,
        discharge_m3_s=plate.design_discharge_m3_s,
        hub_diameter_m=plate.hub_diameter_m,
    )


def _rim(plate: Nameplate) -> float:
    assert plate.speed_rpm and plate.runner_diameter_m
    return rim_speed_m_s(speed_rpm=plate.speed_rpm, diameter_m=plate.runner_diameter_m)


_OF_INLET, _OF_RUNNER = ("speed_rpm", "inlet_diameter_m", "inlet_height_m"), ("speed_rpm", "runner_diameter_m")
_LEAVING_THE_VANES = Velocity(_OF_INLET, lambda plate: _inlet(plate)[0], "The water as it leaves the guide vanes")
_ENTERING = Velocity(_OF_INLET, lambda plate: _inlet(plate)[1], "The water over the blades as it enters the runner")
AT_THE_OUTLET = Velocity(_OF_RUNNER, _outlet, "The water over the blades at the runner's rim")
_OF_THE_RIM = Velocity(_OF_RUNNER, _rim, "The speed of the runner's rim, without the leakage through the seal")


@dataclass(frozen=True)
class Part:
    title: str
    types: tuple[str, ...]
    velocity: Velocity
    is_of_runner: bool  # it leaves the unit with the runner


PARTS: dict[PartKey, Part] = {
    "guide_vanes": Part("Guide vanes", ("francis", "kaplan"), _LEAVING_THE_VANES, False),
    "facing_plates": Part("Facing plates", ("francis",), _LEAVING_THE_VANES, False),
    "labyrinth_seals": Part("Labyrinth seals", ("francis",), _OF_THE_RIM, False),
    "runner_inlet": Part("Runner inlet", ("francis",), _ENTERING, True),
    "runner_outlet": Part("Runner outlet", ("francis",), AT_THE_OUTLET, True),
    "runner_blades": Part("Runner blades", ("kaplan",), AT_THE_OUTLET, True),
    "runner_chamber": Part("Runner chamber", ("kaplan",), AT_THE_OUTLET, False),
}


class PartSettings(Config):
    part: Annotated[PartKey, Ask("Part", choices={key: part.title for key, part in PARTS.items()})]
    tolerable_depth_mm: Annotated[
        Annotated[float, Field(gt=0, le=500)] | None, Ask("Tolerable depth", unit="mm", empty="The turbine's")
    ] = None
    velocity_m_s: Annotated[
        Annotated[float, Field(gt=0, le=200)] | None, Ask("Velocity", unit="m/s", empty="From the nameplate")
    ] = None
    k_f: Annotated[
        Annotated[float, Field(gt=0, le=1)] | None, Ask("IEC coefficient K_f", unit="for mm", empty="From inspections")
    ] = None
