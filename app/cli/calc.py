"""`siltwatch calc`: the formulas behind loads, erosion and shut-down advice, each printing JSON."""

import json
import math
from typing import Annotated, Any, SupportsFloat

import typer

import science
from plant.errors import InputError
from plant.numbers import to_figures

calc = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Work out a load, a depth or a break-even.")

# Within these bounds, no formula here overflows or divides by zero.
_MIN_NUMBER, _MAX_NUMBER = 1e-30, 1e30


def _number(meaning: str, *, may_be_zero: bool = False, least: float = _MIN_NUMBER, most: float = _MAX_NUMBER) -> Any:
    def check(option: typer.CallbackParam, value: float | None) -> float | None:
        if value is None or least <= value <= most or (may_be_zero and value == 0):
            return value
        low = f"of {least:g} or more" if least > _MIN_NUMBER else "of zero or more" if may_be_zero else "above zero"
        high = f" and at most {most:g}" if most < _MAX_NUMBER or math.inf > value > most else ""
        raise InputError(f"{option.opts[0]} must be a number {low}{high}, not {value:g}.")

    return typer.Option(help=meaning, callback=check)


_Discharge = Annotated[float, _number("Through the turbine.")]
_Ssc = Annotated[float, _number("Suspended sediment concentration.", may_be_zero=True)]
_Revenue = Annotated[float, _number("What an hour of running earns.", may_be_zero=True)]
_RepairCost = Annotated[float, _number("Of one repair, with the production lost.")]
_Velocity = Annotated[float, _number("Of the water relative to the surface; 0.5 √(2 g H) in a Pelton bucket.")]
_Jets = Annotated[int, _number("Nozzles on one runner.", most=100)]
_Buckets = Annotated[int, _number("On one runner.", most=100)]
_ParticleLoad = Annotated[float, _number("PL in h·g/L, of the whole runner and not per bucket.", may_be_zero=True)]
_Hours = Annotated[float, _number("Of running.", may_be_zero=True)]


def _print(**results: SupportsFloat) -> None:
    print(json.dumps({name: to_figures(float(value), 10) for name, value in results.items()}))


def _print_break_even(revenue_per_h: float, cost_per_h_at_1_g_l: SupportsFloat, /, **more: SupportsFloat) -> None:
    ssc_g_l = science.break_even_g_l(revenue_per_h=revenue_per_h, cost_per_h_at_1_g_l=float(cost_per_h_at_1_g_l))
    _print(shutdown_ssc_g_l=ssc_g_l, **more)


def _exposure(jets: int, buckets: int) -> float:
    if jets > buckets:
        raise InputError(f"--jets ({jets}) cannot be more than --buckets ({buckets}).")
    return jets / buckets


@calc.command()
def shutdown_flux(
    life_t: Annotated[float, _number("Tonnes that pass between repairs.")],
    repair_cost: _RepairCost,
    discharge_m3_s: _Discharge,
    revenue_per_h: _Revenue,
    uncertainty: Annotated[float, _number("A factor on the break-even.")] = 1.0,
) -> None:
    """Break-even from the tonnes between repairs."""
    cost = science.flux_cost(
        discharge_m3_s=discharge_m3_s, life_t=life_t, repair_cost=repair_cost, uncertainty=uncertainty
    )
    _print_break_even(revenue_per_h, cost)


@calc.command()
def shutdown_cost(
    annual_cost: Annotated[float, _number("What sediment costs in a year.")],
    annual_load_t: Annotated[float, _number("What passes in such a year.")],
    kwh_per_m3: Annotated[float, _number("Energy from a cubic metre of water.")],
    price_per_kwh: Annotated[float, _number("Of energy.", may_be_zero=True)],
) -> None:
    """Break-even from the cost of a tonne."""
    # The discharge cancels out, so any will do.
    cost = science.per_tonne_cost(discharge_m3_s=1, annual_cost=annual_cost, annual_load_t=annual_load_t)
    _print_break_even(3600 * kwh_per_m3 * price_per_kwh, cost)


@calc.command()
def shutdown_cubic(
    gamma: Annotated[float, _number("The cost of an hour at 1 g/L and 1 m³/s.")],
    discharge_m3_s: _Discharge,
    revenue_per_h: _Revenue,
) -> None:
    """Break-even if wear grows with the cube of the discharge."""
    from science import economics

    cost = economics.cubic_cost(discharge_m3_s=discharge_m3_s, gamma=gamma)
    _print_break_even(revenue_per_h, cost, cost_per_h_at_1_g_l=cost)


@calc.command()
def abrasion(
    *,
    velocity_m_s: _Velocity,
    ssc_g_l: _Ssc,
    quartz: Annotated[float, _number("Its share of the mass, 0 to 1.", may_be_zero=True, most=1)],
    size_factor: Annotated[float, _number("Sulzer's f(d) itself, about 1e6.", may_be_zero=True)],
    jets: _Jets,
    buckets: _Buckets,
    xi: Annotated[float, _number("The material's factor; 1 for uncoated turbine steel.")] = 1.0,
) -> None:
    """Sulzer's abrasion rate of a Pelton bucket."""
    exposure = _exposure(jets, buckets)
    rate = science.sulzer_abrasion_um_h(
        velocity_m_s=velocity_m_s, ssc_g_l=ssc_g_l, quartz=quartz, size_factor=size_factor, exposure=exposure, xi=xi
    )
    _print(abrasion_um_h=rate)


@calc.command()
def abrasion_cost(
    abrasion_um_h: Annotated[float, _number("The rate of abrasion.", may_be_zero=True)],
    tolerable_depth_mm: Annotated[float, _number("That may wear away before a repair.")],
    repair_cost: _RepairCost,
) -> None:
    """What an hour of abrasion costs."""
    from science import economics

    cost = economics.abrasion_cost(
        abrasion_um_h=abrasion_um_h, tolerable_depth_mm=tolerable_depth_mm, repair_cost=repair_cost
    )
    _print(cost_per_h=cost)


@calc.command("erosion")
def coated_erosion(
    head_m: Annotated[float, _number("Net head.")], particle_load: _ParticleLoad, jets: _Jets, buckets: _Buckets
) -> None:
    """Depths on hard-coated Pelton buckets, with the constants of one plant (Felix 2017)."""
    from science import erosion

    velocity_m_s = float(science.pelton_relative_velocity_m_s(head_m))
    dose = erosion.bucket_dose(particle_load, velocity_m_s=velocity_m_s, exposure=_exposure(jets, buckets))
    _print(**{f"{name}_mm": erosion.coated_pelton_depth_mm(dose, at) for name, at in erosion.COATED_PLACES.items()})


@calc.command()
def iec_depth(
    *,
    velocity_m_s: _Velocity,
    particle_load: _ParticleLoad,
    k_f: Annotated[float, _number("The flow coefficient of the part that wears.")],
    k_m: Annotated[float, _number("The material factor.")] = 1.0,
    reference_size_m: Annotated[float, _number("Bucket width or runner diameter.", least=0.001, most=100)] = 1.0,
    p: Annotated[float, _number("The exponent of the reference size.", may_be_zero=True, most=3)] = 0.0,
) -> None:
    """Depth of erosion in any turbine, modelled on IEC 62364."""
    depth_mm = science.iec_depth_mm(
        particle_load, velocity_m_s=velocity_m_s, k_f=k_f, k_m=k_m, reference_size_m=reference_size_m, p=p
    )
    _print(depth_mm=depth_mm)


@calc.command()
def load(ssc_g_l: _Ssc, discharge_m3_s: _Discharge, hours: _Hours = 1.0) -> None:
    """Flux, and the tonnes that pass."""
    from science import loads

    flux_kg_s = loads.flux_kg_s(ssc_g_l, discharge_m3_s)
    _print(flux_kg_s=flux_kg_s, load_t=flux_kg_s * hours * 3.6)


@calc.command()
def particle_load(
    ssc_g_l: _Ssc,
    d50_um: Annotated[float, _number("The median size.")],
    shape_factor: Annotated[float, _number("1 for rounded grains, 2 for angular.", least=1, most=2)],
    hard_fraction: Annotated[float, _number("The share harder than the surface.", may_be_zero=True, most=1)],
    hours: _Hours = 1.0,
) -> None:
    """Particle load, modelled on IEC 62364."""
    from science.loads import steady_particle_load_h_g_l

    load_h_g_l = steady_particle_load_h_g_l(
        ssc_g_l=ssc_g_l, d50_um=d50_um, shape_factor=shape_factor, hard_fraction=hard_fraction, hours=hours
    )
    _print(particle_load_h_g_l=load_h_g_l)


@calc.command()
def laser_range(
    sauter_diameter_um: Annotated[float, _number("Of the grains.")],
    path_mm: Annotated[float, _number("The optical path that is left by any reduction module.")],
    density_g_cm3: Annotated[float, _number("Of the grains.")] = 2.65,
    transmission: Annotated[float, _number("The lowest that is accepted.", most=0.99)] = 0.3,
    dilution_factor: Annotated[float, _number("1 if undiluted.", least=1)] = 1.0,
) -> None:
    """The highest concentration that a laser can measure."""
    limit_g_l = science.range_limit_g_l(
        sauter_diameter_um=sauter_diameter_um, path_mm=path_mm, density_g_cm3=density_g_cm3, transmission=transmission
    )
    _print(max_ssc_g_l=limit_g_l * dilution_factor)
