"""The keys of one `[[turbines]]` table of a plant file, and how the form asks for each."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Literal, TypeAlias, get_args

from pydantic import Field, StringConstraints

from plant.config.asking import Ask
from plant.config.base import Config, Name, Slug
from plant.instruments.models import Input, Model, is_model
from plant.turbines.efficiency_config import EfficiencyConfig
from plant.turbines.parts import PARTS, PartSettings
from plant.turbines.reference_config import ReferenceTurbine
from science.vocabulary import BANDS, Band

CostMethod: TypeAlias = Literal["per_tonne", "flux", "abrasion", "cubic", "fit"]
Method: TypeAlias = Literal["per_tonne", "flux", "abrasion", "cubic", "fit", "limits"]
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
        Ask("From", "Give the plant's time, such as 06:00. The price is valid until the next step.", unit="hh:mm"),
    ]
    price_per_kwh: Annotated[_Price, Ask("Price", "Give it in the plant's currency.", unit="per kWh")]


class StopLimit(Config):
    instrument: Annotated[Slug, Ask("Instrument", refers_to=_measures_sediment)]
    band: Annotated[Band, Ask("Band", choices={band: band.capitalize() for band in BANDS})] = "total"
    limit_mg_l: Annotated[float, Field(gt=0, le=2_650_000), Ask("Stop above", unit="mg/L")]

    def as_input(self, number: int) -> Input:
        wanted = "an instrument" if self.band == "total" else "an instrument that measures sizes"
        return Input(
            f"stop_limits[{number}].instrument", self.instrument, wanted, lambda model: self.band in model.bands
        )


class TurbineSettings(Config):
    slug: Slug
    name: Annotated[Name, Ask("Name", "Operators will see this name. An example is Unit 1.")]
    type: Annotated[
        Literal["pelton", "francis", "kaplan"],
        Ask(
            "Type",
            "The type decides for which places or parts the wear is computed.",
            choices={"pelton": "Pelton", "francis": "Francis", "kaplan": "Kaplan"},
            reshapes=True,
        ),
    ] = "pelton"
    head_m: Annotated[float, Field(gt=0, le=3000), _of_machine("Net head", "Give the head at full load.", unit="m")]
    design_discharge_m3_s: Annotated[
        float,
        Field(gt=0, le=5000),
        _of_machine("Design discharge", "Give the discharge of this unit at full load.", unit="m³/s"),
    ]
    rated_power_mw: Annotated[
        float, Field(gt=0, le=2000), _of_machine("Rated power", "Give the power at the design discharge.", unit="MW")
    ]
    jets: Annotated[
        Annotated[int, Field(ge=1, le=8)] | None, _of_pelton("Jets", "Give the number for one runner.", unit="nozzles")
    ] = None
    buckets: Annotated[
        Annotated[int, Field(ge=8, le=40)] | None,
        _of_pelton("Buckets", "Give the number for one runner.", unit="buckets"),
    ] = None
    bucket_width_mm: Annotated[
        Annotated[float, Field(ge=20, le=3000)] | None,
        _of_pelton(
            "Bucket width",
            "Give the inner width. It is used to compute the loss of efficiency.",
            unit="mm",
            empty="650",
        ),
    ] = None
    speed_rpm: Annotated[
        Annotated[float, Field(ge=10, le=5000)] | None, _of_reaction("Speed", "Take it from the nameplate.", unit="rpm")
    ] = None
    runner_diameter_m: Annotated[
        _Diameter | None,
        _of_reaction(
            "Runner diameter",
            "For a Francis runner, give the diameter at the outlet. For a Kaplan runner, give it at the blade tips.",
            unit="m",
        ),
    ] = None
    hub_diameter_m: Annotated[
        float,
        Field(ge=0, le=15),
        _of_machine(
            "Hub diameter",
            "Give the diameter of the runner's hub. If you leave it empty, it counts as 0, and the computed "
            "velocity and wear are too low.",
            unit="m",
            when=lambda settings: settings.get("type") == "kaplan",
        ),
    ] = 0.0
    inlet_diameter_m: Annotated[
        _Diameter | None,
        _of_reaction(
            "Inlet diameter",
            "For a Francis turbine, give the runner's inlet diameter. For a Kaplan turbine, give the diameter at "
            "the inner edges of the guide vanes.",
            unit="m",
        ),
    ] = None
    inlet_height_m: Annotated[
        Annotated[float, Field(ge=0.01, le=10)] | None,
        _of_reaction("Height of the guide vanes", "Take it from the turbine's drawing.", unit="m"),
    ] = None
    relative_velocity_m_s: Annotated[
        Annotated[float, Field(gt=0, le=200)] | None,
        _of_machine(
            "Relative velocity",
            "This is the velocity of the water over the runner. Leave it empty unless the maker has given you a value.",
            unit="m/s",
            empty="From the data above",
        ),
    ] = None
    parts: Annotated[
        tuple[PartSettings, ...],
        Field(max_length=len(PARTS)),
        _of_reaction(
            "Part with its own settings", "Wear is computed for every part. Add a part here only to change its values."
        ),
    ] = ()

    instrument: Annotated[
        Slug,
        _of_signals(
            "Sediment from", "Choose the instrument that measures this unit's water.", refers_to=_measures_sediment
        ),
    ]
    discharge_signal: Annotated[
        Slug | None,
        _of_signals(
            "Discharge",
            "Without this signal, the discharge is computed from the power. If both signals are missing, the unit "
            "counts as always running at full load.",
            refers_to=is_model("discharge"),
            empty="None",
        ),
    ] = None
    discharge_of: Annotated[
        Literal["unit", "river"],
        _of_signals(
            "That discharge is",
            "If it is the river's discharge, the unit counts as running whenever there is water.",
            choices={"unit": "This unit's own", "river": "The river's, of which the unit takes up to its design flow"},
            reshapes=True,
        ),
    ] = "unit"
    reserved_discharge_m3_s: Annotated[
        float,
        Field(ge=0, le=100_000),
        _of_signals(
            "Taken first by others",
            "Add the flow that must stay in the river and the flow of the units that start before this one.",
            unit="m³/s",
            when=lambda settings: settings.get("discharge_of") == "river",
        ),
    ] = 0.0
    discharge_factor: Annotated[
        float,
        Field(ge=0.5, le=2),
        _of_signals(
            "Discharge correction",
            "The discharge signal is multiplied by this factor. A flow test finds the factor.",
            unit="×",
        ),
    ] = 1.0
    power_signal: Annotated[
        Slug | None,
        _of_signals(
            "Power",
            "Without this signal, the power is computed in proportion to the discharge.",
            refers_to=is_model("power"),
            empty="None",
        ),
    ] = None
    jets_signal: Annotated[
        Slug | None,
        _of_signals(
            "Jets in operation",
            "Choose a signal that counts the open jets.",
            refers_to=is_model("jets"),
            empty="None",
            when=_is_pelton,
        ),
    ] = None
    jets_follow_load: Annotated[
        bool,
        _of_signals(
            "Jets close at part load",
            "If there is no signal, Siltwatch assumes that only as many jets are open as the discharge needs.",
            when=_is_pelton,
        ),
    ] = False
    longest_gap_min: Annotated[
        Annotated[float, Field(gt=0, le=10_080)] | None,
        _of_signals(
            "Longest gap to bridge",
            "Loads are not summed across longer gaps. Set it if the readings come at uneven intervals.",
            unit="min",
            empty="One missed reading",
        ),
    ] = None

    quartz_fraction: Annotated[
        _Share | None,
        _of_sediment("Quartz", "Give its share of the sediment's mass, from a laboratory analysis.", unit="0 to 1"),
    ] = None
    hard_fraction: Annotated[
        _Share | None,
        _of_sediment(
            "Hard minerals", "Give the share of the sediment that is harder than the runner's surface.", unit="0 to 1"
        ),
    ] = None
    shape_factor: Annotated[
        Annotated[float, Field(ge=1, le=2)] | None,
        _of_sediment("Shape of the grains", "Give 1 for rounded grains, and 2 for angular grains.", unit="1 to 2"),
    ] = None
    default_d50_um: Annotated[
        Annotated[float, Field(ge=2, le=400)] | None,
        _of_sediment("Usual median size", "It is used for readings that have no grain sizes.", unit="µm"),
    ] = None

    price_per_kwh: Annotated[
        _Price | None,
        _of_price(
            "Constant price",
            "Give either this price, a tariff or a price signal. Use the plant's currency.",
            unit="per kWh",
        ),
    ] = None
    tariff: Annotated[
        tuple[TariffStep, ...],
        Field(max_length=48),
        _of_price("Tariff step", "Use steps if the price depends on the time of day."),
    ] = ()
    price_signal: Annotated[
        Slug | None,
        _of_price("Price signal", "An example is the spot price.", refers_to=is_model("energy-price"), empty="None"),
    ] = None

    method: Annotated[
        Method,
        _of_cost(
            "Method that governs",
            "All methods are shown, and this one gives the advice. The plant's own limits need no costs.",
            choices=METHOD_TITLES,
        ),
    ] = "per_tonne"
    annual_cost: Annotated[
        _Positive | None,
        _of_cost(
            "Cost of sediment", "Include the repairs, the lost efficiency and the downtime of this unit.", unit="a year"
        ),
    ] = None
    annual_load_t: Annotated[
        _Positive | None,
        _of_cost("Usual load", "Give the sediment that passes this unit in an average year.", unit="t a year"),
    ] = None
    repair_cost: Annotated[
        _Positive | None,
        _of_cost(
            "Cost of a repair", "Give the cost of a major overhaul, including the lost production.", unit="a repair"
        ),
    ] = None
    life_t: Annotated[
        _Positive | None,
        _of_cost(
            "Load between repairs", "Give the sediment that passes the runner from one repair to the next.", unit="t"
        ),
    ] = None
    uncertainty_factor: Annotated[
        float,
        Field(ge=0.1, le=10),
        _of_cost(
            "Uncertainty factor",
            "A larger factor raises the break-even of the method that uses the load between repairs. 1 "
            "changes nothing.",
            unit="×",
        ),
    ] = 1.0
    tolerable_depth_mm: Annotated[
        _Positive | None,
        _of_cost("Tolerable depth", "A repair is due when the abrasion reaches this depth.", unit="mm"),
    ] = None
    cubic_gamma: Annotated[
        _Positive | None,
        _of_cost("Cubic coefficient γ", "Give the cost of one hour at 1 g/L and 1 m³/s.", unit="an hour"),
    ] = None

    stop_limits: Annotated[
        tuple[StopLimit, ...],
        Field(max_length=12),
        _of_cost(
            "Own stop limit",
            "Use this if the plant stops at fixed concentrations. A stop is advised if any one of the limits "
            "is exceeded.",
        ),
    ] = ()

    cost_per_stop: Annotated[
        _Amount,
        _of_stop(
            "Cost of a stop", "Include flushing, starting and staff. Do not include the lost revenue.", unit="a stop"
        ),
    ] = 0.0
    expected_stop_h: Annotated[
        float,
        Field(ge=0.1, le=1000),
        _of_stop("Usual length of a stop", "A stop must save at least its own cost within this time.", unit="h"),
    ] = 4.0
    penalty_per_h: Annotated[
        _Amount,
        _of_stop("Penalty", "Give the penalty for energy that was promised and is not delivered.", unit="an hour"),
    ] = 0.0
    stored_water_m3: Annotated[
        _Amount,
        _of_stop(
            "Stored water",
            "Give this unit's share of the water that can be used while the intake is closed.",
            unit="m³",
        ),
    ] = 0.0

    efficiency: Annotated[
        EfficiencyConfig | None,
        Ask("Monitoring", "It needs measured power and discharge.", group="Efficiency"),
    ] = None

    reference: Annotated[
        ReferenceTurbine | None,
        Ask(
            "Reference turbine",
            "A turbine of the same type and of similar size gives a first estimate of the time between overhauls.",
            group="Reference turbine",
        ),
    ] = None

    stop_after_min: Annotated[
        float,
        Field(ge=0, le=360),
        _of_advice(
            "Advise a stop after", "The water must be above the break-even or a stop limit for this time.", unit="min"
        ),
    ] = 15.0
    restart_fraction: Annotated[
        _Share,
        _of_advice(
            "Advise a restart below",
            "The water must be below this share of the break-even, or of every stop limit.",
            unit="0 to 1",
        ),
    ] = 0.5
    upstream_instrument: Annotated[
        Slug | None,
        _of_advice(
            "Upstream instrument",
            "It warns of sediment that is on its way, and then delays the advice to restart.",
            refers_to=_measures_sediment,
            empty="None",
        ),
    ] = None
    travel_time_min: Annotated[
        float,
        Field(ge=0, le=1440),
        _of_advice(
            "Travel time", "This is the time that the water needs from that instrument to the turbine.", unit="min"
        ),
    ] = 0.0
    upstream_share: Annotated[
        float,
        Field(gt=0, le=MAX_UPSTREAM_SHARE),
        _of_advice(
            "Share that arrives",
            "Give the share of the upstream concentration that is left after the desander. 1 means all of it.",
            unit="×",
        ),
    ] = 1.0
    level_signal: Annotated[
        Slug | None,
        _of_advice(
            "Storage level",
            "It is used to distinguish re-suspension from a flood.",
            refers_to=is_model("level"),
            empty="None",
        ),
    ] = None
    low_level_m: Annotated[
        float | None, _of_advice("Low level", "Below this level, the flow picks up old deposits.", unit="m")
    ] = None

    sulzer_xi: Annotated[
        _Positive,
        _of_models("Sulzer's ξ", "This is the material's factor. It is 1 for uncoated turbine steel.", unit="×"),
    ] = 1.0
    iec_k_f: Annotated[
        _Positive | None,
        _of_models(
            "IEC flow coefficient K_f",
            "Give the value for the part that wears, so that the depth is in mm. You can also fit it to inspections.",
            unit="for mm",
        ),
    ] = None
    iec_k_m: Annotated[
        _Positive, _of_models("IEC material factor K_m", "It is 1 for martensitic stainless steel.", unit="×")
    ] = 1.0
    iec_reference_size_m: Annotated[
        _Positive,
        _of_models("IEC reference size", "Give the bucket's inner width, or the runner's diameter.", unit="m"),
    ] = 1.0
    iec_p: Annotated[
        float,
        Field(ge=0, le=3),
        _of_models(
            "IEC size exponent p",
            "Give the value for the part that wears. With 0, the size has no effect.",
            unit="exponent",
        ),
    ] = 0.0
