"""The management report, as figures and as a PDF."""

from fastapi import Response

from app.access.guard import operating_router
from app.dependencies import Db, Now
from app.downloads.pdf import pdf_download
from app.ranges import RangeQuery, report_range
from plant.reports.facts import Report, read_report
from plant.reports.writing import write

router = operating_router(prefix="/api/v1", tags=["reports"])


@router.get("/report")
def report(db: Db, now: Now, choice: RangeQuery) -> Report:
    """Here the period is by default this month. Unknown is null, and sums count only the time that was measured."""
    period = report_range(db, choice, now)
    return read_report(db, title=period.title, start=period.start, end=period.end, now=now)


@router.get("/report.pdf", response_class=Response, responses={200: {"content": {"application/pdf": {}}}})
def report_pdf(db: Db, now: Now, choice: RangeQuery) -> Response:
    return pdf_download(write(report(db, now, choice)))
