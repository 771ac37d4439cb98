"""Putting a report's figures into words, tables and charts."""

from datetime import timedelta

from plant.alarms.points import KINDS
from plant.notifications.messages import plant_name
from plant.numbers import UNKNOWN, concentration, exact
from plant.reports import opening, turbine_sections
from plant.reports.charts import Ticks, mean_and_peak
from plant.reports.document import Document, Section, Table
from plant.reports.facts import Report
from plant.reports.phrases import coverage, lasting, when
from plant.site.calendar import midnight

_MAX_TICKS = 5


def _time_ticks(report: Report) -> Ticks:
    span, zone = report.end - report.start, report.site.zone
    if span <= timedelta(days=2):
        return [(at, when(report, report.start + at * span, "%b %H:%M")) for at in (0, 0.25, 0.5, 0.75)]
    days = [day for day in report.step_days if midnight(day, zone) >= report.start]
    return [
        ((midnight(day, zone) - report.start) / span, f"{day.day} {day:%b}" if report.step == "day" else f"{day:%b %Y}")
        for day in days[:: -(-len(days) // _MAX_TICKS)]
    ]


def _concentration(report: Report) -> Section:
    rows = [
        [
            each.name + (" (uncalibrated)" if each.is_uncalibrated else ""),
            concentration(each.mean_mg_l),
            ("≥ " if each.over_range_s and each.peak_mg_l else "") + concentration(each.peak_mg_l),
            when(report, each.peak_at),
            exact(each.limit_mg_l),
        ]
        for each in report.instruments
    ]
    charts = [
        mean_and_peak(f"{each.name}, mg/L", each.means_mg_l, each.peaks_mg_l, each.limit_mg_l, _time_ticks(report))
        for each in report.instruments
        if each.peak_mg_l is not None
    ]
    notes = ["The charts show the limits that are set today. Each chart has its own scale."]
    if any(each.over_range_s for each in report.instruments):
        notes.append("≥ means that the water went beyond the instrument's range. That time is left out of the mean.")
    if any(each.is_uncalibrated for each in report.instruments):
        notes.append("Uncalibrated: not checked against bottle samples from this site.")
    table = Table(["Instrument", "Mean, mg/L", "Highest, mg/L", "Highest at about", "Limit, mg/L"], rows)
    return Section("Concentration", table=table, charts=charts, notes=[" ".join(notes)])


def _alarms(report: Report) -> Section:
    title = "Alarms and response times"
    if not report.alarms.count:
        return Section(title, "No alarm began in this period.")
    counts = {KINDS[kind].title: each for kind, each in report.alarms_by_kind.items()}
    rows = [
        [
            name,
            *(f"{count:,}" for count in (each.count, each.sounded, each.answered)),
            *map(lasting, (each.median_response_s, each.longest_response_s)),
        ]
        for name, each in (counts | ({"Together": report.alarms} if len(counts) > 1 else {})).items()
    ]
    note = (
        "The response time is the time from the first horn to the first acknowledgement. The horn does not sound "
        "for shelved alarms, or for alarms that are found in late data. Only an alarm that sounded counts as "
        "acknowledged. Early warnings are not counted."
    )
    head = ["Alarm", "Began", "Sounded", "Acknowledged", "Median response", "Slowest"]
    return Section(title, table=Table(head, rows), notes=[note])


def _coverage(report: Report) -> Section:
    rows = [
        [each.name, coverage(each.coverage), lasting(each.longest_gap_s) if each.longest_gap_s else "none", over]
        for each in report.instruments
        for over in [lasting(each.over_range_s) if each.over_range_s else "none" if each.coverage else UNKNOWN]
    ]
    table = Table(["Instrument", "Measured", "Longest gap", "Over range"], rows)
    return Section("Data coverage and assumptions", table=table, notes=turbine_sections.coverage_notes(report))


def _corrections(report: Report) -> list[Section]:
    lines = [
        f"{each.name}, {when(report, each.start)} to {when(report, each.end)}. "
        f"{each.description} by {each.author}: {each.reason}"
        for each in report.corrections
    ]
    lead = "The figures of this report include these corrections. The alarms are counted as they happened."
    return [Section("Corrections", lead, notes=lines)] if lines else []


def _sections(report: Report) -> list[Section]:
    if not report.instruments or report.end <= report.start:
        return []
    has_readings = any(each.peak_mg_l is not None or each.over_range_s for each in report.instruments)
    if not has_readings:
        return [_alarms(report), _coverage(report)]
    if not report.turbines:
        lead = "No turbine is set up, so loads, events, wear and costs are not reported."
        return [_concentration(report), _alarms(report), _coverage(report), Section("Turbines", lead)]
    parts = (
        turbine_sections.loads,
        _concentration,
        turbine_sections.events,
        _alarms,
        turbine_sections.wear,
        turbine_sections.efficiency,
        turbine_sections.costs,
        turbine_sections.stops,
        _coverage,
    )
    return [section for part in parts if (section := part(report))]


def write(report: Report) -> Document:
    last, zone = max(report.start, report.end - timedelta.resolution), report.site.zone
    until = when(report, last) if report.end == report.made_at else when(report, last, "%b %Y")
    return Document(
        plant=plant_name(report.site),
        title=report.title,
        dates=(
            f"{when(report, report.start, '%b %Y')} to {until}, {report.site.timezone} time. "
            f"Made on {when(report, report.made_at, '%b %Y')}."
        ),
        file_name=f"report-{report.start.astimezone(zone):%Y-%m-%d}-to-{last.astimezone(zone):%Y-%m-%d}.pdf",
        cautions=list(opening.cautions(report)),
        summary=list(opening.summary(report)),
        figures=list(opening.figures(report)),
        sections=_sections(report) + _corrections(report),
    )
