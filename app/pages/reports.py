"""The management report."""

from fastapi import Request, Response

from app.access.guard import operating_router
from app.dependencies import Db, Now
from app.ranges import RangeChoice, RangeQuery, range_options, report_range, with_data
from app.templating import render
from plant.errors import InputError
from plant.reports.facts import read_report, record_end, record_start
from plant.reports.writing import write
from plant.site.queries import get_site

router = operating_router(include_in_schema=False)


@router.get("/reports")
def report_page(request: Request, db: Db, now: Now, choice: RangeQuery) -> Response:
    choice = with_data(choice, usual="this-month", latest=record_end(db), zone=get_site(db).zone, now=now)
    try:
        period, error = report_range(db, choice, now), None
    except InputError as problem:
        period, error = report_range(db, RangeChoice("dates"), now), str(problem)
    report = None if error else read_report(db, title=period.title, start=period.start, end=period.end, now=now)
    return render(
        request,
        "reports/report.html",
        period=period,
        options=range_options(zone=get_site(db).zone, now=now, earliest=record_start(db)),
        error=error,
        document=write(report) if report else None,
    )
