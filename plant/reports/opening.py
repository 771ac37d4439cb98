"""What a manager reads first: a few sentences and the key figures."""

import math
from collections.abc import Iterator
from datetime import timedelta

from plant.numbers import UNKNOWN, concentration, significant, sum_of_known, tonnes, with_unit
from plant.reports.document import Figure
from plant.reports.facts import Report, Unit
from plant.reports.phrases import calibration, counted, coverage, lasting, money, share, when, work_due
from plant.reports.water import Water
from plant.turbines.what_if import AS_ADVISED
from science.loads import LOAD_UNCERTAINTY

_WELL_COVERED = 0.95
_LIKE_COVERAGE = 0.05


def _sum(report: Report, name: str) -> float | None:
    return sum_of_known(unit.sums[name] for unit in report.turbines)


def _least_coverage(report: Report) -> float | None:
    """Return the lowest coverage of any turbine's running time or, without turbines, of any instrument's period."""
    shares = [each.coverage for each in report.turbines] or [each.coverage for each in report.instruments]
    return min((each for each in shares if each is not None), default=None) if report.end > report.start else None


def _most_turbid(report: Report) -> Water | None:
    measured = (each for each in report.instruments if each.peak_mg_l is not None)
    return max(measured, key=lambda each: each.peak_mg_l or 0, default=None)


def _first_due(report: Report) -> Unit | None:
    dated = [
        (outlook.likely.timestamp() if outlook.likely else math.inf, index)
        for index, unit in enumerate(report.turbines)
        if unit.wear.governing and (outlook := unit.wear.governing.outlook) and outlook.can_tell
    ]
    return report.turbines[min(dated)[1]] if dated else None


def _load_remark(report: Report) -> str:
    used = {unit.instrument for unit in report.turbines}
    is_uncalibrated = any(each.is_uncalibrated for each in report.instruments if each.slug in used)
    remark = f"± {share(LOAD_UNCERTAINTY)}{' or more, uncalibrated' if is_uncalibrated else ''}"
    return "" if _sum(report, "total_t") is None else remark


def cost_share(units: list[Unit]) -> float | None:
    """Return the cost of wear as a share of revenue. It is None unless both cover about the same time."""
    cost, revenue = (sum_of_known(unit.sums[name] for unit in units) for name in ("cost", "revenue"))
    alike = all(abs((unit.cost_coverage or 0) - (unit.revenue_coverage or 0)) <= _LIKE_COVERAGE for unit in units)
    return cost / revenue if alike and cost is not None and revenue and revenue > 0 else None


def cautions(report: Report) -> Iterator[str]:
    if report.site.simulated:
        yield "Simulated data: these figures describe no real plant."
    if report.is_provisional:
        yield "Provisional: readings of this period are still being computed, so figures may change."
    if (
        report.record_start
        and report.record_start - report.start > timedelta(days=1)
        and report.record_start < report.end
    ):
        yield f"The record begins on {when(report, report.record_start, '%B %Y')}. Coverage is counted from then."
    least = _least_coverage(report)
    if least is not None and least < _WELL_COVERED and _most_turbid(report):
        yield f"Incomplete: the lowest coverage is {coverage(least)}. Gaps are not filled, so totals leave them out."


def _water(report: Report) -> Iterator[str]:
    if (load_t := _sum(report, "total_t")) is not None:
        low, high = (significant(load_t * (1 + sign * LOAD_UNCERTAINTY), 2, 2) for sign in (-1, 1))
        known = [unit.name for unit in report.turbines if unit.load_t["total"] is not None]
        passed = "the turbines" if len(known) == len(report.turbines) > 1 else " and ".join(known)
        yield f"About {tonnes(load_t)} of sediment passed {passed} (likely {low} to {high} t)."
    if water := _most_turbid(report):
        yield (
            f"The highest concentration measured was {concentration(water.peak_mg_l)} mg/L, at {water.name} on "
            f"{when(report, water.peak_at, '%B %Y')}{' (uncalibrated)' if water.is_uncalibrated else ''}."
        )
    if any(each.over_range_s for each in report.instruments):
        yield "At times the water was beyond an instrument's range, so peaks and loads may have been higher."
    elif not water:
        yield "No concentration was measured in this period."


def _money(report: Report) -> Iterator[str]:
    if (cost := _sum(report, "cost")) is not None:
        of_revenue = cost_share(report.turbines)
        against = f", or {share(of_revenue)} of revenue" if of_revenue is not None else ""
        unknown = [unit.name for unit in report.turbines if unit.sums["cost"] is None]
        without = f", not counting {' and '.join(unknown)}" if unknown else ""
        yield f"Wear cost an estimated {money(report, cost)}{against}{without}."
    rules = [unit.rule for unit in report.turbines if unit.rule and unit.rule_source in AS_ADVISED]
    gain, count = sum_of_known(rule.net_gain for rule in rules), sum(rule.stop_count for rule in rules)
    if count:
        outcome = (
            ""
            if gain is None
            else f", which would have {'gained' if gain >= 0 else 'lost'} about {money(report, abs(gain))}"
        )
        yield f"The shut-down rule advises {counted(count, 'stop')}{outcome}."
    elif any(unit.stops_advised for unit in report.turbines):
        if rules and not report.is_provisional:
            yield "A stop was advised at the time, but with today's settings and corrections it would not be."
    elif rules:
        yield "The shut-down rule advises no stop."


def _alarms(report: Report) -> str:
    alarms = report.alarms
    words = f"There {'was' if alarms.count == 1 else 'were'} {counted(alarms.count, 'alarm')}"
    if alarms.answered:
        words += f"; {alarms.answered:,} acknowledged, typically after {lasting(alarms.median_response_s)}"
    if unanswered := alarms.sounded - alarms.answered:
        words += f"; {unanswered:,} sounded without being acknowledged"
    if silent := alarms.count - alarms.sounded:
        words += f"; {silent:,} did not sound the horn"
    return f"{words}."


def summary(report: Report) -> Iterator[str]:
    yield " ".join(_water(report))
    if costs := " ".join(_money(report)):
        yield costs
    if unit := _first_due(report):
        due, between = work_due(report, unit)
        if due == "Now":
            yield f"The runner of {unit.name} is due for inspection: its modelled wear has reached what is tolerable."
        elif unit.wear.governing and unit.wear.governing.outlook and unit.wear.governing.outlook.likely:
            yield f"The runner of {unit.name} is next to need work, about {due} ({between}; {calibration(unit)})."
    yield _alarms(report)
    if count := len(report.corrections):
        yield f"These figures include {counted(count, 'correction')} of the record, listed at the end."


def figures(report: Report) -> Iterator[Figure]:
    if report.turbines:
        yield Figure("Sediment through turbines", tonnes(_sum(report, "total_t")), _load_remark(report))
        revenue = _sum(report, "revenue")
        against = "revenue unknown" if revenue is None else f"against {money(report, revenue, 3)} of revenue"
        yield Figure("Cost of wear, estimated", money(report, _sum(report, "cost")), against)
        unit = _first_due(report)
        due, whose = (work_due(report, unit)[0], f"{unit.name}, {calibration(unit)}") if unit else ("Cannot tell", "")
        yield Figure("Next runner work", due, whose)
    water = _most_turbid(report)
    peak = with_unit(concentration(water.peak_mg_l), "mg/L") if water else UNKNOWN
    yield Figure("Highest concentration", peak, water.name if water else "")
    advised = f"{counted(sum(unit.stops_advised for unit in report.turbines), 'stop')} advised"
    yield Figure("Alarms", f"{report.alarms.count:,}", advised if report.turbines else "")
    of_what = "of running time, at the least" if report.turbines else "of the period, at the least"
    yield Figure("Data coverage", coverage(_least_coverage(report)), of_what)
