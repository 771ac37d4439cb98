"""The health of instruments: the only part of the plant that a vendor sees."""

import csv
import io
import zipfile

from fastapi import Response

from app.access.guard import allow, guarded_router
from app.api.health_models import HealthOut, HealthSummary, Housekeeping, Trends
from app.api.models import ListOf
from app.dependencies import CurrentAccount, Db, InstrumentBySlug, Now
from app.inputs.parameters import Days
from ingest.pipeline.backgrounds import background_at
from plant.accounts.roles import Permission
from plant.health.report import list_health, report_health
from plant.health.trends import read_trends

router = guarded_router(prefix="/api/v1", tags=["health"])


_DIAGNOSTIC_DAYS = (1, 30, 365)


@router.get("/health")
@allow(Permission.HEALTH)
def health_of_all(db: Db, account: CurrentAccount, now: Now) -> ListOf[HealthSummary]:
    """A vendor sees only the instruments that were granted."""
    found = list_health(db, account=account, now=now)
    return ListOf(items=[HealthSummary.model_validate(each, from_attributes=True) for each in found])


@router.get("/instruments/{slug}/health")
@allow(Permission.HEALTH)
def health(db: Db, instrument: InstrumentBySlug, now: Now) -> HealthOut:
    background = background_at(db, instrument=instrument, time=now)
    report = report_health(db, instrument=instrument, background=background, now=now)
    return HealthOut.model_validate(report, from_attributes=True)


@router.get("/instruments/{slug}/health/trends")
@allow(Permission.HEALTH)
def health_trends(db: Db, instrument: InstrumentBySlug, days: Days = 30) -> Trends:
    return Trends.model_validate({"items": read_trends(db, instrument_id=instrument.id, days=days)})


def _as_csv(trends: Trends) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(Housekeeping.model_fields))
    writer.writeheader()
    writer.writerows(item.model_dump(mode="json") for item in trends.items)
    return text.getvalue()


@router.get(
    "/instruments/{slug}/health/diagnostics",
    response_class=Response,
    responses={200: {"content": {"application/zip": {}}}},
)
@allow(Permission.HEALTH)
def diagnostics(db: Db, instrument: InstrumentBySlug, now: Now) -> Response:
    """A zip of the health report, and of the trends over a day, a month and a year."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("health.json", health(db, instrument, now).model_dump_json(indent=2))
        for days in _DIAGNOSTIC_DAYS:
            archive.writestr(f"trends-{days}d.csv", _as_csv(health_trends(db, instrument, days)))
    disposition = f'attachment; filename="{instrument.slug}-diagnostics-{now:%Y%m%dT%H%MZ}.zip"'
    return Response(content.getvalue(), media_type="application/zip", headers={"Content-Disposition": disposition})
