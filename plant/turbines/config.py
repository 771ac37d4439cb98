"""One `[[turbines]]` table of a plant file."""

from collections.abc import Mapping
from dataclasses import fields
from functools import partial
from typing import Annotated, Any, Literal, Self, TypeAlias, get_args

from pydantic import Field, PrivateAttr, StringConstraints, model_validator

from plant.config.asking import Ask
from plant.config.base import Config, Name, Slug
from plant.instruments.models import Input, Model, inputs_of, is_model
from plant.turbines.efficiency_config import EfficiencyConfig
from plant.turbines.parts import AT_THE_OUTLET, PARTS, Nameplate, PartKey, PartSettings, Velocity
from plant.turbines.reference_config import ReferenceTurbine
from science.constants import GRAVITY_M_S2
from science.erosion import pelton_relative_velocity_m_s
from science.vocabulary import BANDS, Band

CostMethod: TypeAlias = Literal["per_tonne", "flux", "abrasion", "cubic", "fit"]
Method: TypeAlias = Literal["per_tonne", "flux", "abrasion", "cubic", "fit", "limits"]
# For each fitted place, the share of its life that one unit of each period sum uses up.
LifeShares: TypeAlias = dict[str, dict[str, float]]
COST_METHODS: tuple[CostMethod, ...] = get_args(CostMethod)
METHOD_TITLES: dict[Method, str] = {
    "per_tonne": "Cost per tonne",
    "flux": "Tonnes between repairs",
    "abrasion": "Abrasion rate",
    "cubic": "Cube of the discharge",
    "fit": "The adopted fit",
    "limits": "The plant's own limits",
}

MAX_UPSTREAM_SHARE = 10  # it is above 1 where the upstream instrument reads low, or other water joins
_MOST_OF_FREE_FALL = 5.0  # the tips of the fastest low-head runners reach about 3.5 times the speed of a free fall

_Positive = Annotated[float, Field(gt=0, le=1e12)]
_Amount = Annotated[float, Field(ge=0, le=1e12)]
_Share = Annotated[float, Field(gt=0, le=1)]
_Diameter = Annotated[float, Field(ge=0.05, le=15)]
_Price = Annotated[float, Field(ge=-1e6, le=1e6)]


def _is_pelton(settings: Mapping[str, Any]) -> bool:
    return settings.get("type") == "pelton"


_of_machine = partial(Ask, group="Machine")
_of_pelton = partial(_of_machine, when=_is_pelton)
_of_reaction = partial(_of_machine, when=lambda settings: settings.get("type") in ("francis", "kaplan"))
_of_signals = partial(Ask, group="Measurements")
_of_sediment = partial(Ask, group="Sediment")
_of_price = partial(Ask, group="Energy price")
_of_cost = partial(Ask, group="Cost of wear")
_of_stop = partial(Ask, group="Cost of stopping", advanced=True)
_of_advice = partial(Ask, group="Advice", advanced=True)
_of_models = partial(Ask, group="Constants of the erosion models", advanced=True)


def _measures_sediment(model: Model) -> bool:
    return not model.is_signal


class TariffStep(Config):
    start: Annotated[
        str,
        StringConstraints(pattern=r"^([01]\d|2[0-3]):[0-5]\d$"),
        Ask("From", "Plant time, such as 06:00. It holds until the next step.", unit="hh:mm"),
    ]
    price_per_kwh: Annotated[_Price, Ask("Price", "In the plant's currency.", unit="per kWh")]


class StopLimit(Config):
    instrument: Annotated[Slug, Ask("Instrument", refers_to=_measures_sediment)]
    band: Annotated[Band, Ask("Band", choices={band: band.capitalize() for band in BANDS})] = "total"
    limit_mg_l: Annotated[float, Field(gt=0, le=2_650_000), Ask("Stop above", unit="mg/L")]

    def as_input(self, number: int) -> Input:
        wanted = "an instrument" if self.band == "total" else "an instrument that measures sizes"
        return Input(
            f"stop_limits[{number}].instrument", self.instrument, wanted, lambda model: self.band in model.bands
        )


class TurbineConfig(Config):
    slug: Slug
    name: Annotated[Name, Ask("Name", "As operators will see it, such as Unit 1.")]
    type: Annotated[
        Literal["pelton", "francis", "kaplan"],
        Ask(
            "Type",
            "It decides which places or parts are followed for wear.",
            choices={"pelton": "Pelton", "francis": "Francis", "kaplan": "Kaplan"},
            reshapes=True,
        ),
    ] = "pelton"
    head_m: Annotated[float, Field(gt=0, le=3000), _of_machine("Net head", "At full load.", unit="m")]
    design_discharge_m3_s: Annotated[
        float, Field(gt=0, le=5000), _of_machine("Design discharge", "Of this unit at full load.", unit="m³/s")
    ]
    rated_power_mw: Annotated[
        float, Field(gt=0, le=2000), _of_machine("Rated power", "At the design discharge.", unit="MW")
    ]
    jets: Annotated[Annotated[int, Field(ge=1, le=8)] | None, _of_pelton("Jets", "On one runner.", unit="nozzles")] = (
        None
    )
    buckets: Annotated[
        Annotated[int, Field(ge=8, le=40)] | None, _of_pelton("Buckets", "On one runner.", unit="buckets")
    ] = None
    bucket_width_mm: Annotated[
        Annotated[float, Field(ge=20, le=3000)] | None,
        _of_pelton("Bucket width", "The inner width. It scales the efficiency that is lost.", unit="mm", empty="650"),
    ] = None
    speed_rpm: Annotated[
        Annotated[float, Field(ge=10, le=5000)] | None, _of_reaction("Speed", "From the nameplate.", unit="rpm")
    ] = None
    runner_diameter_m: Annotated[
        _Diameter | None, _of_reaction("Runner diameter", "At a Francis runner's outlet, or a Kaplan's tips.", unit="m")
    ] = None
    hub_diameter_m: Annotated[
        float,
        Field(ge=0, le=15),
        _of_machine("Hub diameter", "Of the runner.", unit="m", when=lambda settings: settings.get("type") == "kaplan"),
    ] = 0.0
    inlet_diameter_m: Annotated[
        _Diameter | None,
        _of_reaction(
            "Inlet diameter", "Of a Francis runner, or of the inner edges of a Kaplan's guide vanes.", unit="m"
        ),
    ] = None
    inlet_height_m: Annotated[
        Annotated[float, Field(ge=0.01, le=10)] | None,
        _of_reaction("Height of the guide vanes", "From the turbine's drawing.", unit="m"),
    ] = None
    relative_velocity_m_s: Annotated[
        Annotated[float, Field(gt=0, le=200)] | None,
        _of_machine(
            "Relative velocity",
            "Of the water over the runner. Leave it empty unless the maker has given you a value.",
            unit="m/s",
            empty="From the data above",
        ),
    ] = None
    parts: Annotated[
        tuple[PartSettings, ...],
        Field(max_length=len(PARTS)),
        _of_reaction("Part with its own settings", "Every part is followed. Add one here only to change its values."),
    ] = ()

    instrument: Annotated[
        Slug, _of_signals("Sediment from", "The instrument that sees this unit's water.", refers_to=_measures_sediment)
    ]
    discharge_signal: Annotated[
        Slug | None,
        _of_signals(
            "Discharge",
            "Without it, discharge follows from power; without either, the unit counts as always at full load.",
            refers_to=is_model("discharge"),
            empty="None",
        ),
    ] = None
    discharge_of: Annotated[
        Literal["unit", "river"],
        _of_signals(
            "That discharge is",
            "With the river's, the unit counts as running whenever there is water.",
            choices={"unit": "This unit's own", "river": "The river's, of which the unit takes up to its design flow"},
            reshapes=True,
        ),
    ] = "unit"
    reserved_discharge_m3_s: Annotated[
        float,
        Field(ge=0, le=100_000),
        _of_signals(
            "Taken first by others",
            "The flow that must stay in the river, and that of the units which start before this one.",
            unit="m³/s",
            when=lambda settings: settings.get("discharge_of") == "river",
        ),
    ] = 0.0
    discharge_factor: Annotated[
        float,
        Field(ge=0.5, le=2),
        _of_signals("Discharge correction", "Multiplies the discharge signal, as a flow test finds it.", unit="×"),
    ] = 1.0
    power_signal: Annotated[
        Slug | None,
        _of_signals(
            "Power", "Without it, power is taken in proportion to discharge.", refers_to=is_model("power"), empty="None"
        ),
    ] = None
    jets_signal: Annotated[
        Slug | None,
        _of_signals(
            "Jets in operation",
            "A signal that counts the open jets.",
            refers_to=is_model("jets"),
            empty="None",
            when=_is_pelton,
        ),
    ] = None
    jets_follow_load: Annotated[
        bool,
        _of_signals(
            "Jets close at part load", "Without a signal: as few jets are open as the discharge needs.", when=_is_pelton
        ),
    ] = False
    longest_gap_min: Annotated[
        Annotated[float, Field(gt=0, le=10_080)] | None,
        _of_signals(
            "Longest gap to bridge",
            "Loads are not summed across longer ones. Set it for uneven sampling.",
            unit="min",
            empty="One missed reading",
        ),
    ] = None

    quartz_fraction: Annotated[
        _Share | None, _of_sediment("Quartz", "Its share of the mass, from a laboratory analysis.", unit="0 to 1")
    ] = None
    hard_fraction: Annotated[
        _Share | None,
        _of_sediment("Hard minerals", "The share that is harder than the runner's surface.", unit="0 to 1"),
    ] = None
    shape_factor: Annotated[
        Annotated[float, Field(ge=1, le=2)] | None,
        _of_sediment("Shape of the grains", "1 for rounded, 2 for angular.", unit="1 to 2"),
    ] = None
    default_d50_um: Annotated[
        Annotated[float, Field(ge=2, le=400)] | None,
        _of_sediment("Usual median size", "For readings that come without sizes.", unit="µm"),
    ] = None

    price_per_kwh: Annotated[
        _Price | None,
        _of_price("Constant price", "Give this, a tariff or a signal, in the plant's currency.", unit="per kWh"),
    ] = None
    tariff: Annotated[
        tuple[TariffStep, ...],
        Field(max_length=48),
        _of_price("Tariff step", "For a price that follows the time of day."),
    ] = ()
    price_signal: Annotated[
        Slug | None,
        _of_price("Price signal", "Such as the spot price.", refers_to=is_model("energy-price"), empty="None"),
    ] = None

    method: Annotated[
        Method,
        _of_cost(
            "Method that governs",
            "All are shown, and this one gives the advice. The plant's own limits need no costs.",
            choices=METHOD_TITLES,
        ),
    ] = "per_tonne"
    annual_cost: Annotated[
        _Positive | None,
        _of_cost("Cost of sediment", "Repairs, lost efficiency and downtime of this unit.", unit="a year"),
    ] = None
    annual_load_t: Annotated[
        _Positive | None, _of_cost("Usual load", "Through this unit in an average year.", unit="t a year")
    ] = None
    repair_cost: Annotated[
        _Positive | None, _of_cost("Cost of a repair", "A major overhaul, with the production lost.", unit="a repair")
    ] = None
    life_t: Annotated[
        _Positive | None, _of_cost("Load between repairs", "What the runner passes from one to the next.", unit="t")
    ] = None
    uncertainty_factor: Annotated[
        float,
        Field(ge=0.1, le=10),
        _of_cost("Uncertainty factor", "Raises the break-even by tonnes between repairs. 1 is neutral.", unit="×"),
    ] = 1.0
    tolerable_depth_mm: Annotated[
        _Positive | None, _of_cost("Tolerable depth", "Of abrasion, before a repair is due.", unit="mm")
    ] = None
    cubic_gamma: Annotated[
        _Positive | None, _of_cost("Cubic coefficient γ", "The cost of an hour at 1 g/L and 1 m³/s.", unit="an hour")
    ] = None

    stop_limits: Annotated[
        tuple[StopLimit, ...],
        Field(max_length=12),
        _of_cost("Own stop limit", "For a plant that stops at fixed concentrations. Any one of them advises a stop."),
    ] = ()

    cost_per_stop: Annotated[
        _Amount, _of_stop("Cost of a stop", "Flushing, starting and staff, besides the revenue lost.", unit="a stop")
    ] = 0.0
    expected_stop_h: Annotated[
        float,
        Field(ge=0.1, le=1000),
        _of_stop("Usual length of a stop", "The cost of a stop must be won back in this time.", unit="h"),
    ] = 4.0
    penalty_per_h: Annotated[
        _Amount, _of_stop("Penalty", "For energy that was promised and is not delivered.", unit="an hour")
    ] = 0.0
    stored_water_m3: Annotated[
        _Amount,
        _of_stop("Stored water", "This unit's share of what can be used with the intake closed.", unit="m³"),
    ] = 0.0

    efficiency: Annotated[
        EfficiencyConfig | None,
        Ask("Monitoring", "It needs measured power and discharge.", group="Efficiency"),
    ] = None

    reference: Annotated[
        ReferenceTurbine | None,
        Ask(
            "Reference turbine",
            "A turbine of the same type and of like size gives a first estimate of the time between overhauls.",
            group="Reference turbine",
        ),
    ] = None

    stop_after_min: Annotated[
        float,
        Field(ge=0, le=360),
        _of_advice("Advise a stop after", "This long above the break-even or a stop limit.", unit="min"),
    ] = 15.0
    restart_fraction: Annotated[
        _Share,
        _of_advice("Advise a restart below", "This share of the break-even, or of every stop limit.", unit="0 to 1"),
    ] = 0.5
    upstream_instrument: Annotated[
        Slug | None,
        _of_advice(
            "Upstream instrument",
            "Warns of what is on its way, and holds a restart back.",
            refers_to=_measures_sediment,
            empty="None",
        ),
    ] = None
    travel_time_min: Annotated[
        float, Field(ge=0, le=1440), _of_advice("Travel time", "From that instrument to the turbine.", unit="min")
    ] = 0.0
    upstream_share: Annotated[
        float,
        Field(gt=0, le=MAX_UPSTREAM_SHARE),
        _of_advice("Share that arrives", "Of its concentration, after the desander. 1 means all of it.", unit="×"),
    ] = 1.0
    level_signal: Annotated[
        Slug | None,
        _of_advice("Storage level", "To tell re-suspension from a flood.", refers_to=is_model("level"), empty="None"),
    ] = None
    low_level_m: Annotated[
        float | None, _of_advice("Low level", "Below it, the flow picks up old deposits.", unit="m")
    ] = None

    sulzer_xi: Annotated[
        _Positive, _of_models("Sulzer's ξ", "The material's factor: 1 for uncoated turbine steel.", unit="×")
    ] = 1.0
    iec_k_f: Annotated[
        _Positive | None,
        _of_models("IEC flow coefficient K_f", "For the part that wears, or fit it to inspections.", unit="for mm"),
    ] = None
    iec_k_m: Annotated[
        _Positive, _of_models("IEC material factor K_m", "1 for martensitic stainless steel.", unit="×")
    ] = 1.0
    iec_reference_size_m: Annotated[
        _Positive, _of_models("IEC reference size", "The bucket's inner width, or the runner's diameter.", unit="m")
    ] = 1.0
    iec_p: Annotated[
        float,
        Field(ge=0, le=3),
        _of_models("IEC size exponent p", "For the part that wears; 0 leaves the size out.", unit="exponent"),
    ] = 0.0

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
            raise ValueError("hub_diameter_m: the hub must be well smaller than the runner")
        for each in self.parts:
            if self.type not in PARTS[each.part].types:
                raise ValueError(f"parts: a {self.type.capitalize()} turbine has no {PARTS[each.part].title.lower()}")
        if len({each.part for each in self.parts}) < len(self.parts):
            raise ValueError("parts: one part is named twice")
        if self.level_signal and self.low_level_m is None:
            raise ValueError("low_level_m: this is needed with a storage level")
        return self
