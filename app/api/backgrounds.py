"""Clean-water backgrounds, the fouling that they show, and cleanings."""

from fastapi import HTTPException
from pydantic import BaseModel, Field

from app.access.guard import operating_router
from app.dependencies import Db, LaserBySlug, Now, SensorBySlug
from app.times import TimeParameter
from ingest.pipeline.backgrounds import background_at
from plant.audit.queries import actor_of
from plant.health.backgrounds import JudgedBackground
from plant.health.fouling import FoulingHistory, read_fouling_history
from plant.optics.cleanings import Cleaning, record_cleaning

router = operating_router(prefix="/api/v1/instruments/{slug}", tags=["backgrounds"])


class NewCleaning(BaseModel):
    time: TimeParameter | None = Field(None, description="Now, by default")
    note: str = ""


@router.get("/background")
def background(db: Db, instrument: LaserBySlug, now: Now, time: TimeParameter | None = None) -> JudgedBackground:
    """Gives the background that is used for a reading at `time`, by default now."""
    found = background_at(db, instrument=instrument, time=time or now)
    if found is None:
        raise HTTPException(404, f"{instrument.config.name} has no background yet.")
    return found


@router.get("/fouling")
def fouling(db: Db, instrument: LaserBySlug, now: Now) -> FoulingHistory:
    return read_fouling_history(db, instrument=instrument, now=now)


@router.post("/cleanings", status_code=201)
def add_cleaning(db: Db, instrument: SensorBySlug, now: Now, new: NewCleaning) -> Cleaning:
    cleaning = Cleaning(new.time or now, new.note.strip(), recorded_by=actor_of(db))
    record_cleaning(db, instrument_id=instrument.id, cleaning=cleaning, now=now)
    return cleaning
