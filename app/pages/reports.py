"""The management report."""

from fastapi import Request, Response

from app.access.guard import allow, guarded_router
from app.api.reports import report, report_range
from app.dependencies import Db, Now
from app.ranges import RangeChoice, RangeQuery, range_options
from app.templating import render
from plant.accounts.roles import Permission
from plant.errors import InputError
from plant.reports.facts import record_start
from plant.reports.writing import write
from plant.site.queries import get_site

router = guarded_router(include_in_schema=False)


@router.get("/reports")
@allow(Permission.READ)
def report_page(request: Request, db: Db, now: Now, choice: RangeQuery) -> Response:
    try:
        period, error = report_range(db, choice, now), None
    except InputError as problem:
        period, error = report_range(db, RangeChoice("dates"), now), str(problem)
    return render(
        request,
        "reports/report.html",
        period=period,
        options=range_options(zone=get_site(db).zone, now=now, earliest=record_start(db)),
        error=error,
        document=None if error else write(report(db, now, choice)),
    )
