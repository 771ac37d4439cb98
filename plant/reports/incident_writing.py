"""An incident's figures in words, tables and charts."""

from collections.abc import Iterator
from datetime import datetime

from sqlalchemy import Connection

from plant.instruments.queries import Instrument, list_instruments, list_signals
from plant.notifications.messages import plant_name
from plant.numbers import significant, sum_of_known, tonnes, with_unit
from plant.plain_text import listed
from plant.reports.charts import Chart, Line, lines
from plant.reports.document import Document, Figure, Section, Table
from plant.reports.incident_facts import IncidentFacts, UnitInIncident
from plant.reports.phrases import counted, coverage, lasting, money, when
from plant.samples.series import read_series

_POINTS = 240
_CHARTED_SIGNALS = ("discharge", "power")


def charted(db: Connection) -> list[Instrument]:
    """All instruments, and the discharge and the power."""
    return [*list_instruments(db), *(each for each in list_signals(db) if each.config.model in _CHARTED_SIGNALS)]


def _net(facts: IncidentFacts, gain: float | None) -> str:
    return "" if gain is None else f" The net {'gain' if gain >= 0 else 'loss'} is about {money(facts, abs(gain))}."


def _amounts(facts: IncidentFacts, avoided_t: float | None, cost: float | None, revenue: float | None) -> str:
    wear = "" if cost is None else f" and wear of {money(facts, cost)}"
    return f"{tonnes(avoided_t)}{wear}" + ("" if revenue is None else f", for {money(facts, revenue)} of revenue")


def _of_stopping(facts: IncidentFacts, unit: UnitInIncident) -> Iterator[str]:
    if saved := unit.savings:
        words = f"{unit.name} was stopped for {lasting(3600 * saved.hours_stopped)}."
        if saved.avoided_t is not None:
            amounts = _amounts(facts, saved.avoided_t, saved.avoided_cost, saved.lost_revenue)
            words += f" Compared with running at full load, that avoided {amounts}.{_net(facts, saved.net_gain)}"
        if saved.hours_unmeasured > 0.05 * saved.hours_stopped:
            unmeasured = lasting(3600 * saved.hours_unmeasured)
            words += f" The water was not measured for {unmeasured} of the stop, which is left out."
        yield words
    if (rule := unit.if_advice_followed) is None:
        if not saved:
            yield f"{unit.name} has no advice to replay for this time. It needs readings, and costs or stop limits."
    elif rule.avoided_t > 0:
        amounts = _amounts(facts, rule.avoided_t, rule.avoided_cost, rule.lost_revenue)
        lead = (
            f"Following the advice for all its time, {unit.name} would also"
            if saved
            else f"Following the advice, {unit.name} would"
        )
        yield f"{lead} have avoided {amounts}." + ("" if saved else _net(facts, rule.net_gain))
    elif not rule.stop_count:
        yield f"The shut-down rule advises no stop of {unit.name}."


def _units(facts: IncidentFacts) -> Section:
    rows = [
        [
            each.name,
            tonnes(each.load_t),
            with_unit(significant(each.wear, 3, 3), each.measure.unit),
            money(facts, each.cost),
            money(facts, each.revenue, 3),
            coverage(each.coverage),
        ]
        for each in facts.units
    ]
    measures = " or ".join(dict.fromkeys(each.measure.title for each in facts.units))
    note = (
        f"Wear is measured as {measures}. Time without a measured value is left out, for example when the "
        "instrument was over range. The sums are made in steps of five minutes, so they can include a few minutes "
        "before and after the incident."
    )
    return Section(
        "What passed the turbines",
        table=Table(["Turbine", "Load", "Wear", "Cost of wear", "Revenue", "Measured"], rows),
        notes=[note],
    )


def figures(facts: IncidentFacts, now: datetime) -> list[Figure]:
    incident, units = facts.incident, facts.units
    lasted_s = max(((incident.ended_at or now) - incident.started_at).total_seconds(), 0)
    found = [
        Figure(
            "Lasted" if incident.ended_at else "So far", lasting(lasted_s), counted(len(incident.grave_alarms), "alarm")
        )
    ]
    if peaks := [each for each in incident.alarms if each.kind == "high" and each.peak_mg_l]:
        peak = max(peaks, key=lambda each: each.peak_mg_l or 0)
        is_beyond = any(each.kind == "over_range" and each.owner == peak.owner for each in incident.alarms)
        value = ("≥ " if is_beyond else "") + with_unit(significant(peak.peak_mg_l, 3, 1), "mg/L")
        found.append(Figure("Highest concentration", value, peak.subject))
    if units:
        found.append(Figure("Sediment through turbines", tonnes(sum_of_known(each.load_t for each in units)), ""))
        cost, lacking = sum_of_known(each.cost for each in units), [each.name for each in units if each.cost is None]
        remark = f"Without {listed(lacking)}" if lacking and cost is not None else ""
        found.append(Figure("Cost of wear, estimated", money(facts, cost), remark))
    return found


def turbine_sections(facts: IncidentFacts) -> list[Section]:
    stopping = " ".join(words for unit in facts.units for words in _of_stopping(facts, unit))
    return [_units(facts), Section("What a stop saved, or would have saved", stopping)] if facts.units else []


def _charts(db: Connection, facts: IncidentFacts) -> list[Chart]:
    (start, end), by_unit = facts.shown, dict[str, list[Line]]()
    for each in charted(db):
        spec, series = each.config.spec, read_series(db, instrument=each, start=start, end=end, points=_POINTS)
        values = series.value.mean if spec.is_signal else series.bands["total"].max
        shares = [(time - start) / (end - start) for time in series.time]
        if any(value is not None for value in values):
            title = f"{spec.title}, {spec.unit}" if spec.is_signal else "Concentration, mg/L"
            by_unit.setdefault(title, []).append(Line(each.config.name, shares, values))
    ticks = [(share, when(facts, start + share * (end - start), "%b %H:%M")) for share in (0.05, 0.35, 0.65, 0.95)]
    return [lines(title, by_unit[title], ticks) for title in sorted(by_unit)]


def write_incident(db: Connection, facts: IncidentFacts, now: datetime) -> Document:
    incident, zone = facts.incident, facts.site.zone
    cautions = ["Simulated data: these figures describe no real plant."] if facts.site.simulated else []
    cautions += (
        ["Provisional: the incident is not over, or its loads are still being computed."]
        if facts.is_provisional
        else []
    )
    rows = [[each.text, when(facts, each.time, "%b, %H:%M:%S")] for each in facts.timeline]
    return Document(
        plant=plant_name(facts.site),
        title=f"{incident.title} of {when(facts, incident.started_at, '%B %Y')}",
        dates=f"Times are in {facts.site.timezone}. Made on {when(facts, now)}.",
        file_name=f"incident-{incident.id}-{incident.started_at.astimezone(zone):%Y-%m-%d}.pdf",
        cautions=cautions,
        summary=[facts.situation],
        figures=figures(facts, now),
        sections=[
            Section("The water and the units", charts=_charts(db, facts), are_charts_wide=True),
            *turbine_sections(facts),
            Section("Timeline", table=Table(["What happened", "Time"], rows)),
        ],
    )
