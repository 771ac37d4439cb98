"""The version of the inversion that made a laser's readings."""

from app.access.guard import admin_router
from app.dependencies import Db, LaserBySlug, Now
from ingest.pipeline.reinverting import InversionReview, recompute_inversion, review_inversion

router = admin_router(prefix="/api/v1/setup/instruments/{slug}/inversion", tags=["set-up"])


@router.get("")
def inversion(db: Db, instrument: LaserBySlug, now: Now) -> InversionReview:
    """Tells which version made the readings of which period, and what the current one would change."""
    return review_inversion(db, instrument=instrument, now=now)


@router.post("/recompute", status_code=202)
def recompute_with_current_inversion(db: Db, instrument: LaserBySlug, now: Now) -> InversionReview:
    """Recomputes all readings that still have their raw records. This cannot be undone."""
    return recompute_inversion(db, instrument=instrument, now=now)
