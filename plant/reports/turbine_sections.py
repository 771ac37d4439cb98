"""The sections of a report that need a turbine."""

from collections.abc import Callable, Iterable, Iterator

from plant.numbers import UNKNOWN, concentration, exact, hours, significant, sum_of_known, tonnes, with_unit
from plant.reports.charts import Chart, Values, stacked_bars
from plant.reports.document import Section, Table
from plant.reports.facts import Load, Report, Unit
from plant.reports.opening import cost_share
from plant.reports.phrases import calibration, counted, coverage, lasting, money, share, when, work_due
from science.loads import LOAD_UNCERTAINTY, PARTICLE_LOAD_UNCERTAINTY
from science.vocabulary import BANDS

_MAX_EVENTS = 8
_MAX_TICKS = 5


def _unsized_t(load: Load) -> float:
    rest_t = (load["total"] or 0) - (sum_of_known(load[band] for band in BANDS[1:]) or 0)
    return rest_t if rest_t > 0.005 * (load["total"] or 0) else 0.0


def _load_chart(report: Report, unit: Unit) -> Chart:
    fine_um, coarse_um = map(exact, unit.bands_um)
    labels = {
        "fine": f"Fine, under {fine_um} µm",
        "medium": "Medium",
        "coarse": f"Coarse, over {coarse_um} µm",
        "unsized": "Sizes unknown",
    }
    parts: dict[str, Values] = {band: [load[band] for load in unit.loads_t] for band in BANDS[1:]}
    parts["unsized"] = [_unsized_t(load) for load in unit.loads_t]
    days = report.step_days
    names = [{"day": f"{day.day} {day:%b}", "month": f"{day:%b %Y}", "year": f"{day:%Y}"}[report.step] for day in days]
    ticks = [((index + 0.5) / len(days), name) for index, name in enumerate(names)][:: -(-len(days) // _MAX_TICKS)]
    totals = [load["total"] for load in unit.loads_t]
    return stacked_bars(f"{unit.name}, tonnes a {report.step}", parts, labels, totals, ticks)


def loads(report: Report) -> Section:
    rows = [[unit.name, *(tonnes(unit.load_t[band]) for band in BANDS)] for unit in report.turbines]
    if len(rows) > 1:
        rows.append(
            ["Together", *(tonnes(sum_of_known(unit.load_t[band] for unit in report.turbines)) for band in BANDS)]
        )
    notes = [f"Loads are uncertain by about {share(LOAD_UNCERTAINTY)} (Felix 2017)."]
    if any(_unsized_t(unit.load_t) for unit in report.turbines):
        notes.append("The bands add up to less than the total where grain sizes were not known.")
    return Section(
        "Sediment through the turbines",
        table=Table(["Turbine", *(band.capitalize() for band in BANDS)], rows),
        charts=[_load_chart(report, unit) for unit in report.turbines if unit.load_t["total"] and unit.loads_t],
        notes=notes,
    )


def _events_of(unit: Unit) -> str:
    if unit.event_threshold_mg_l is None or not unit.sums["measured_s"]:
        return f"{unit.name} has no readings, so no events can be found."
    words = f"{unit.name} had {counted(len(unit.events), 'event')} above {exact(unit.event_threshold_mg_l)} mg/L"
    if unit.events and (load_t := unit.load_t["total"]):
        words += f", with {share(sum(event.load_t or 0 for event in unit.events) / load_t)} of its load"
    return f"{words}."


def events(report: Report) -> Section:
    found = [(unit, event) for unit in report.turbines for event in unit.events]
    largest = sorted(found, key=lambda each: -(each[1].load_t or 0))[:_MAX_EVENTS]
    rows = [
        [
            f"{when(report, event.start)}, {unit.name}",
            ("≥ " if event.is_cut else "") + lasting(event.duration_s),
            ("≥ " if event.is_over_range and event.peak_mg_l else "") + concentration(event.peak_mg_l),
            tonnes(event.load_t),
            money(report, event.cost),
        ]
        for unit, event in largest
    ]
    notes = [f"The {len(rows)} largest of {len(found):,}, by load."] if len(found) > len(rows) else []
    if any(event.is_over_range or event.is_cut for _, event in largest):
        notes.append("≥ means that the event touches a gap or the period's end, or went beyond the instrument's range.")
    if found and any(unit.event_threshold_source == "data" for unit in report.turbines):
        notes.append(
            "Where the instrument has no limit, the threshold is the concentration that the water exceeded for "
            "2 % of the time."
        )
    table = Table(["Began", "Lasted", "Peak, mg/L", "Load", "Cost of wear"], rows) if rows else None
    return Section("Sediment events", " ".join(map(_events_of, report.turbines)), table, notes=notes)


def _said_once(report: Report, remarks: Callable[[Unit], Iterable[str]]) -> list[str]:
    """Return each remark, after the names of all the units that it holds for."""
    names: dict[str, list[str]] = {}
    for unit in report.turbines:
        for remark in remarks(unit):
            names.setdefault(remark, []).append(unit.name)
    return [f"{', '.join(units)}: {remark}" for remark, units in names.items()]


def _wear_remarks(unit: Unit) -> Iterator[str]:
    if (first := unit.wear.governing) and first.outlook:
        yield f"{first.title}, {calibration(unit)}. {first.outlook.basis}"
    else:
        yield "No wear model has the settings and readings that it needs."
    if unit.wear.coating_life_used and not unit.wear.is_coating_calibrated:
        yield "The coating's life is uncalibrated."
    if first and not first.inspected and unit.wear.counted_from is None:
        yield "Wear before the record began is unknown."


def wear(report: Report) -> Section:
    rows = []
    for unit in report.turbines:
        first, life = unit.wear.governing, unit.wear.coating_life_used
        depth = first.depth_mm if first else None
        coating = "All" if life and life.value >= 1 else share(life.value if life else None)
        ends = (significant(each, 2, 2) for each in (depth.low, depth.high)) if depth else [UNKNOWN]
        depth_mm = " to ".join(dict.fromkeys(ends))
        tolerable = with_unit(exact(first.tolerable_depth_mm if first else unit.tolerable_depth_mm), "mm")
        rows.append([unit.name, coating, with_unit(depth_mm, "mm"), tolerable, *work_due(report, unit)])
    return Section(
        "Wear, and when the runner needs work",
        f"The wear is modelled for the end of the period. The particle load that the model uses is uncertain by about "
        f"{share(PARTICLE_LOAD_UNCERTAINTY)}, and only an inspection shows the true state.",
        Table(["Turbine", "Coating used", "Depth", "Tolerable", "Work likely", "Range"], rows),
        notes=_said_once(report, _wear_remarks),
    )


def efficiency(report: Report) -> Section | None:
    findings = _said_once(report, lambda unit: [unit.efficiency] if unit.efficiency else [])
    note = "The change is measured from power, discharge and head. It is in percentage points, with a 95 % interval."
    return Section("Efficiency", " ".join(findings), notes=[note]) if findings else None


def costs(report: Report) -> Section:
    rows = [
        [
            unit.name,
            hours(unit.sums["running_s"]),
            with_unit(significant(unit.sums["energy_mwh"], 3, 1), "MWh"),
            money(report, unit.sums["revenue"], 3),
            money(report, unit.sums["cost"]),
            share(cost_share([unit])),
        ]
        for unit in report.turbines
    ]
    note = (
        "Costs are estimates from each turbine's set-up, not invoices. "
        "The share is given only where cost and revenue are known for about the same time."
    )
    head = ["Turbine", "Ran", "Energy", "Revenue", "Cost of wear", "Share"]
    return Section("Costs against revenue", table=Table(head, rows), notes=[note])


def stops(report: Report) -> Section:
    rows, notes = [], []
    for unit in report.turbines:
        replayed = [UNKNOWN] * 4
        if rule := unit.rule:
            amounts = (money(report, each) for each in (rule.avoided_cost, rule.lost_revenue, rule.net_gain))
            replayed = [f"{rule.stop_count:,} ({hours(rule.hours_stopped * 3600)})", *amounts]
            level = f"{exact(rule.threshold_mg_l)} mg/L"
            bases = {"break_even": f"its break-even, on average {level}", "stop_limits": "the plant's own limits"}
            basis = bases.get(unit.rule_source or "", f"{level}, because it has no break-even")
            notes.append(f"{unit.name} stops above {basis}.")
        rows.append([unit.name, f"{unit.stops_advised:,}", *replayed])
    notes.append(
        "The cost of stops and the penalties are already subtracted from the gain. Time in which a unit was "
        "stopped anyway is left out."
    )
    return Section(
        "Stops advised, and what the rule would have gained",
        "“Advised” counts the advice given at the time. The rest replays the same rule with today's settings.",
        Table(["Turbine", "Advised", "Stops by rule", "Wear avoided", "Revenue lost", "Net gain"], rows),
        notes=[" ".join(notes)],
    )


def coverage_notes(report: Report) -> list[str]:
    known = [
        f"{unit.name} was stopped for the whole period."
        if unit.coverage is None
        else (
            f"The load of {unit.name} is known for {coverage(unit.coverage)} of the time in which it ran or "
            "may have run."
        )
        for unit in report.turbines
    ]
    return [" ".join(known), *_said_once(report, lambda unit: unit.assumptions)]
