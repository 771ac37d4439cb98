"""Exporting a range, and the monthly files."""

from typing import Any

from fastapi import Request, Response

from app.access.guard import operating_router
from app.dependencies import Db, Now
from app.downloads.export import ExportQuery, download, names_a_moment, resolve_span
from app.ranges import RangeChoice, range_options, with_data
from app.templating import render
from plant.errors import InputError
from plant.exports.monthly import list_files, monthly_folder
from plant.instruments.queries import Instrument, list_instruments, list_signals
from plant.reports.facts import record_end
from plant.samples.queries import earliest_sample
from plant.site.queries import get_site
from plant.turbines.queries import Turbine, list_turbines

router = operating_router(prefix="/reports/export", include_in_schema=False)


@router.get("")
def export_page(
    request: Request, db: Db, now: Now, choice: ExportQuery, of: str = "", size_classes: bool = False
) -> Response:
    site, instruments, signals = get_site(db), list_instruments(db), list_signals(db)
    groups: dict[str, dict[str, Instrument | Turbine]] = {
        "Instruments": {each.slug: each for each in instruments},
        "Signals": {each.slug: each for each in signals},
        "Turbines": {f"turbine:{each.slug}": each for each in list_turbines(db)},
    }
    firsts = filter(None, (earliest_sample(db, instrument_id=each.id) for each in instruments + signals))
    calendar: dict[str, Any] = {"zone": site.zone, "now": now}
    calendar["earliest"] = min((first.time for first in firsts), default=None)
    usual = with_data(RangeChoice(), usual="this-month", latest=record_end(db), zone=site.zone, now=now)
    period, moments, error = usual.resolve(**calendar), None, None
    try:
        if "download" in request.query_params:
            if not (subject := next((group[of] for group in groups.values() if of in group), None)):
                raise InputError("Choose what to export.")
            return download(request, db, subject, choice, now, with_classes=size_classes)
        if not choice.key and names_a_moment(choice.first_day) and names_a_moment(choice.last_day):
            moments = resolve_span(choice, site.zone, now)
        elif choice.key or choice.first_day or choice.last_day:
            period = choice.resolve(**calendar)
    except InputError as found:
        error = str(found)
    return render(
        request,
        "reports/export.html",
        groups=groups,
        chosen=of,
        choice=choice,
        period=period,
        moments=moments,
        options=range_options(**calendar),
        error=error,
        files=[(each, list_files(db, instrument_id=each.id)) for each in instruments + signals],
        folder=monthly_folder(site, request.app.state.settings),
        status_code=422 if error else 200,
    )
