"""A turbine's settings, checked against each other, and what follows from them."""

from dataclasses import fields
from typing import Self, TypeAlias

from pydantic import PrivateAttr, model_validator

from plant.instruments.models import Input, inputs_of
from plant.turbines.parts import AT_THE_OUTLET, PARTS, Nameplate, PartKey, PartSettings, Velocity
from plant.turbines.settings import TurbineSettings
from science.constants import GRAVITY_M_S2
from science.erosion import pelton_relative_velocity_m_s

# For each fitted place, the share of its life that one unit of each period sum uses up.
LifeShares: TypeAlias = dict[str, dict[str, float]]

_MOST_OF_FREE_FALL = 5.0  # the tips of the fastest low-head runners reach about 3.5 times the speed of a free fall


class TurbineConfig(TurbineSettings):
    # It is no setting: it follows from the adopted fit, and is loaded with the turbine.
    _life_shares: LifeShares = PrivateAttr(default_factory=dict)

    @property
    def life_shares(self) -> LifeShares:
        return self._life_shares

    def with_life_shares(self, shares: LifeShares) -> Self:
        copy = self.model_copy()
        copy._life_shares = shares
        return copy

    @property
    def velocity_m_s(self) -> float | None:
        if self.relative_velocity_m_s or self.type == "pelton":
            return self.relative_velocity_m_s or float(pelton_relative_velocity_m_s(self.head_m))
        return self._from_nameplate_m_s(AT_THE_OUTLET)

    def _from_nameplate_m_s(self, velocity: Velocity) -> float | None:
        return None if self._lacking_for_velocity(velocity) else velocity.compute(self._nameplate)

    def _lacking_for_velocity(self, velocity: Velocity) -> list[str]:
        if lacking := self.missing(*velocity.needs):
            return lacking
        is_possible = velocity.compute(self._nameplate) <= _MOST_OF_FREE_FALL * (2 * GRAVITY_M_S2 * self.head_m) ** 0.5
        return [] if is_possible else ["A speed and diameters that fit the head"]

    @property
    def water_power_mw(self) -> float:
        """What the design discharge holds at this head. No unit can make more."""
        return GRAVITY_M_S2 * self.design_discharge_m3_s * self.head_m / 1000

    @property
    def _nameplate(self) -> Nameplate:
        return Nameplate(**{each.name: getattr(self, each.name) for each in fields(Nameplate)})

    def part_settings(self, key: PartKey) -> PartSettings:
        return next((each for each in self.parts if each.part == key), None) or PartSettings(part=key)

    def part_velocity_m_s(self, key: PartKey) -> float | None:
        velocity, given_m_s = PARTS[key].velocity, self.part_settings(key).velocity_m_s
        if velocity is AT_THE_OUTLET:
            return given_m_s or self.velocity_m_s
        return given_m_s or self._from_nameplate_m_s(velocity)

    @property
    def counts_jets(self) -> bool:
        """Whether fewer than all the jets may be in operation."""
        return self.type == "pelton" and bool(self.jets and (self.jets_signal or self.jets_follow_load))

    @property
    def own_discharge_signal(self) -> str | None:
        return self.discharge_signal if self.discharge_of == "unit" else None

    @property
    def exposure(self) -> float | None:
        """The share of the time that a surface is in the flow."""
        if self.type != "pelton":
            return 1.0
        return self.jets / self.buckets if self.jets and self.buckets else None

    @property
    def stopping_cost_per_h(self) -> float:
        """Besides the revenue: the penalty, and the cost of a stop spread over its usual length."""
        return self.penalty_per_h + self.cost_per_stop / self.expected_stop_h

    @property
    def own_stop_limit_mg_l(self) -> float | None:
        """The stop limit for the total of the instrument that sees this unit's water."""
        own = (each for each in self.stop_limits if (each.instrument, each.band) == (self.instrument, "total"))
        return min((each.limit_mg_l for each in own), default=None)

    @property
    def missing_price(self) -> list[str]:
        return [] if self.price_per_kwh is not None or self.tariff or self.price_signal else ["Energy price"]

    @property
    def inputs(self) -> list[Input]:
        def wanted(key: str) -> str:
            return f"a {key.replace('_', ' ')}" if key.endswith("_signal") else "an instrument"

        limits = [each.as_input(number) for number, each in enumerate(self.stop_limits, 1)]
        return inputs_of(self, wanted) + limits + (self.efficiency.inputs if self.efficiency else [])

    def missing(self, *keys: str) -> list[str]:
        """Return the titles of the settings among `keys` that are not given. A part's key stands for its velocity."""
        return list(dict.fromkeys(title for key in keys for title in self._lacking_for(key)))

    def _lacking_for(self, key: str) -> list[str]:
        if key in PARTS:
            return [] if self.part_velocity_m_s(key) else self._lacking_for_velocity(PARTS[key].velocity)
        if key == "relative_velocity_m_s":
            return [] if self.velocity_m_s else self._lacking_for_velocity(AT_THE_OUTLET)
        if key == "life_shares":
            return [] if self.life_shares else ["An adopted fit, on the tab Wear"]
        is_given = getattr(self, key) or (key in ("jets", "buckets") and self.exposure)
        return [] if is_given else [self.asks()[key].title]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.price_per_kwh is not None) + bool(self.tariff) + bool(self.price_signal) > 1:
            raise ValueError("price_per_kwh: give a constant price, a tariff or a price signal, not two of them")
        if len({step.start for step in self.tariff}) < len(self.tariff):
            raise ValueError("tariff: two steps start at the same time")
        if self.method == "limits" and not self.stop_limits:
            raise ValueError("method: the plant's own limits can govern only if at least one stop limit is given")
        if self.discharge_of == "river" and not self.discharge_signal:
            raise ValueError("discharge_of: choose the signal that gives the river's discharge")
        if self.discharge_of == "river" and self.efficiency:
            raise ValueError("discharge_of: the efficiency cannot be measured with the river's discharge")
        if self.runner_diameter_m and self.hub_diameter_m >= 0.9 * self.runner_diameter_m:
            raise ValueError("hub_diameter_m: the hub must be much smaller than the runner")
        for each in self.parts:
            if self.type not in PARTS[each.part].types:
                raise ValueError(f"parts: a {self.type.capitalize()} turbine has no {PARTS[each.part].title.lower()}")
        if len({each.part for each in self.parts}) < len(self.parts):
            raise ValueError("parts: one part is named twice")
        if self.level_signal and self.low_level_m is None:
            raise ValueError("low_level_m: this is needed with a storage level")
        return self
