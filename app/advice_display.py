"""Shut-down advice in words, and its arithmetic in lines that an operator can check on a calculator."""

from dataclasses import dataclass

from plant.alarms.situation import CLOSE_THE_INTAKE
from plant.numbers import UNKNOWN, concentration, duration, exact, significant, to_figures
from plant.turbines.advice import Advice, MethodResult, Verdict

HEADLINES: dict[Verdict, str] = {
    "run": "Run",
    "watch": "Watch",
    "consider_stopping": "Consider stopping",
    "may_restart": "May restart",
    "cannot_advise": "Cannot advise",
}


@dataclass(frozen=True)
class Step:
    title: str
    working: str
    result: str


def _figure(value: float | None) -> str:
    """Writes one figure more than the results show, so that the lines add up."""
    return exact(value and to_figures(value, 4))


def _so_far(advice: Advice) -> str:
    over_s = max((advice.read_at - advice.over_since).total_seconds(), 0) if advice.read_at and advice.over_since else 0
    return (
        f"{f'{over_s // 60:.0f}' if over_s >= 60 else duration(over_s)} of {advice.turbine.config.stop_after_min:g} min"
    )


def _why_stop(advice: Advice, restart_level: str) -> str:
    if advice.is_by_limits and advice.limits[0].fraction > 1:
        return f"Over the stop limit at {advice.limits[0].title}. Restart below {restart_level}."
    if (advice.loss_per_h or 0) > 0:
        return f"Wear costs more than running earns. Restart below {restart_level}."
    if advice.upstream and advice.upstream.holds_restart:
        return f"Not yet clear enough to restart: {advice.upstream.name} still sees too much on its way."
    return f"Not yet clear enough to restart: wait until it stays below {restart_level}."


def explain(advice: Advice) -> str:
    share = f"{100 * advice.turbine.config.restart_fraction:g} % of every stop limit"
    restart_level = share if advice.is_by_limits else f"{concentration(advice.restart_mg_l)} mg/L"
    match advice.verdict:
        case "run" if advice.is_by_limits:
            return "The water is below every stop limit."
        case "run" if (advice.governing.cost_per_h or 0) > (advice.revenue_per_h or 0):
            return "Wear costs more than running earns, but a stop would cost even more."
        case "run":
            return "An hour of running earns more than its wear costs."
        case "watch":
            return f"Over {'a stop limit' if advice.is_by_limits else 'the break-even'} for {_so_far(advice)}."
        case "may_restart":
            return f"The water has cleared to below {restart_level}."
        case "cannot_advise":
            stop = ["The advice to stop is still active"] if advice.stop_stands else []
            return " ".join(f"{reason}." for reason in stop + advice.obstacles)
        case "consider_stopping":
            stored_s = advice.stored_water_s
            first = f"{CLOSE_THE_INTAKE}: the stored water lasts about {duration(stored_s)}. " if stored_s else ""
            return first + _why_stop(advice, restart_level)


def _cost_at_1_g_l(advice: Advice, result: MethodResult, currency: str) -> tuple[list[Step], str]:
    """Returns the steps that lead up to the cost at 1 g/L, and the working of that cost."""
    config, cost_per_h = advice.turbine.config, result.cost_per_h_at_1_g_l or 0
    discharge, repair = f"{_figure(advice.discharge_m3_s)} m³/s", f"{exact(config.repair_cost)} {currency}"
    if result.method == "cubic":
        return [], f"γ {exact(config.cubic_gamma)} × ({discharge})³"
    if result.method == "fit":
        life = f"{_figure((config.repair_cost or 0) / cost_per_h if cost_per_h else None)} h"
        working = f"{advice.first_to_wear}, from new to its tolerable depth, with the present grains"
        return [Step("Life at 1 g/L", working, life)], f"{repair} ÷ {life}"
    if result.method == "abrasion":
        depth_um = (config.tolerable_depth_mm or 0) * 1000
        rate = f"{_figure(cost_per_h * depth_um / (config.repair_cost or 1))} µm/h"
        working = f"1.6·10⁻¹⁰ × ξ {exact(config.sulzer_xi)} × ({_figure(config.velocity_m_s)} m/s)³"
        working += f" × quartz {exact(config.quartz_fraction)} × size factor {_figure(advice.sulzer_size_factor)}"
        jets = "jet" if advice.jets_in_operation == 1 else "jets"
        working += (
            f" × {exact(advice.jets_in_operation)} {jets} ÷ {config.buckets} buckets" if config.type == "pelton" else ""
        )
        return [Step("Abrasion at 1 g/L", working, rate)], f"{rate} ÷ {exact(depth_um)} µm × {repair}"
    load_t_h = (advice.discharge_m3_s or 0) * 3.6
    load, price = f"{_figure(load_t_h)} t/h", f"{_figure(cost_per_h / load_t_h)} {currency}/t"
    if result.method == "flux":
        working = f"{repair} ÷ ({exact(config.life_t)} t × factor {exact(config.uncertainty_factor)})"
    else:
        working = f"{exact(config.annual_cost)} {currency} ÷ {exact(config.annual_load_t)} t a year"
    steps = [Step("Cost of a tonne", working, price), Step("Load at 1 g/L", f"{discharge} × 3,600 s × 1 kg/m³", load)]
    return steps, f"{load} × {price}"


def arithmetic(advice: Advice, result: MethodResult, currency: str) -> list[Step]:
    """Returns the steps of the calculation, as far as its inputs are known."""
    if result.method == "limits":
        return [
            Step(
                each.title,
                each.obstacle or f"{concentration(each.value_mg_l)} of {exact(each.limit_mg_l)} mg/L",
                UNKNOWN if each.obstacle else f"{100 * each.fraction:.0f} %",
            )
            for each in advice.limits
        ]
    if result.cost_per_h_at_1_g_l is None or not advice.discharge_m3_s:
        return []

    def hourly(amount: float | None) -> str:
        return f"{_figure(amount)} {currency}/h"

    steps, working = _cost_at_1_g_l(advice, result, currency)
    at_1_g_l, revenue = hourly(result.cost_per_h_at_1_g_l), hourly(advice.revenue_per_h)
    steps.append(Step("Wear at 1 g/L", working, at_1_g_l))
    if advice.ssc_mg_l is not None:
        steps.append(Step("Wear now", f"{_figure(advice.ssc_mg_l / 1000)} g/L × {at_1_g_l}", hourly(result.cost_per_h)))
    if advice.power_mw is not None and result.break_even_mg_l is not None:
        sold = f"{_figure(advice.power_mw * 1000)} kW × {_figure(advice.price_per_kwh)} {currency}/kWh"
        steps.append(Step("Revenue", sold, revenue))
        config = advice.turbine.config
        if extra_per_h := config.stopping_cost_per_h:
            working = f"{revenue} + penalty {hourly(config.penalty_per_h)}"
            working += f" + a stop {exact(config.cost_per_stop)} {currency} ÷ {exact(config.expected_stop_h)} h"
            revenue = hourly((advice.revenue_per_h or 0) + extra_per_h)
            steps.append(Step("A stop loses", working, revenue))
        ratio = f"{revenue} ÷ {at_1_g_l}" if result.break_even_mg_l else "Running earns nothing"
        steps.append(Step("Break-even", ratio, f"{significant(result.break_even_mg_l / 1000)} g/L"))
    return steps
