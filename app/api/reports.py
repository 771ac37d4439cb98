"""The management report, as figures and as a PDF."""

from dataclasses import replace
from datetime import datetime

from fastapi import Response
from sqlalchemy import Connection

from app.access.guard import allow, guarded_router
from app.dependencies import Db, Now
from app.ranges import Range, RangeChoice, RangeQuery
from plant.accounts.roles import Permission
from plant.reports.facts import Report, read_report, record_start
from plant.reports.pdf import as_pdf
from plant.reports.writing import write
from plant.site.queries import get_site

router = guarded_router(prefix="/api/v1", tags=["reports"])


def report_range(db: Connection, choice: RangeChoice, now: datetime) -> Range:
    if choice == RangeChoice():
        choice = replace(choice, key="this-month")
    return choice.resolve(zone=get_site(db).zone, now=now, earliest=record_start(db))


@router.get("/report")
@allow(Permission.READ)
def report(db: Db, now: Now, choice: RangeQuery) -> Report:
    """Here the period is by default this month. Unknown is null, and sums count only the time that was measured."""
    period = report_range(db, choice, now)
    return read_report(db, title=period.title, start=period.start, end=period.end, now=now)


@router.get("/report.pdf", response_class=Response, responses={200: {"content": {"application/pdf": {}}}})
@allow(Permission.READ)
def report_pdf(db: Db, now: Now, choice: RangeQuery) -> Response:
    document = write(report(db, now, choice))
    headers = {"Content-Disposition": f'attachment; filename="{document.file_name}"'}
    return Response(as_pdf(document), media_type="application/pdf", headers=headers)
