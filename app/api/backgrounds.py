"""Clean-water backgrounds, the fouling that they show, and cleanings."""

from fastapi import HTTPException
from pydantic import BaseModel, Field

from app.access.guard import operating_router
from app.dependencies import Db, LaserBySlug, Now
from app.times import TimeParameter, UtcTime
from ingest.pipeline.backgrounds import background_at
from plant.audit.queries import actor_of
from plant.health.fouling import read_fouling_history
from plant.optics.cleanings import Cleaning, record_cleaning
from science.fouling import Cause

router = operating_router(prefix="/api/v1/instruments/{slug}", tags=["backgrounds"])


class BackgroundOut(BaseModel):
    """What is judged against the factory's background is null where that is unknown."""

    name: str
    time: UtcTime | None = Field(description="When it was measured, or else first used")
    valid_from: UtcTime
    rings: list[float] = Field(description="Counts, innermost ring first")
    factory_rings: list[float] | None = Field(None, description="Scaled to this background's laser power")
    fouling_index: float | None = None
    transmission: float | None = None
    cause: Cause | None = None


class FoulingPoint(BaseModel):
    time: UtcTime
    valid_from: UtcTime
    fouling_index: float


class CleaningOut(BaseModel):
    time: UtcTime
    note: str
    recorded_by: str


class FoulingOut(BaseModel):
    needs_cleaning: bool
    cleaning_index: float = Field(description="From here up the windows are due for cleaning")
    points: list[FoulingPoint]
    cleanings: list[CleaningOut]


class NewCleaning(BaseModel):
    time: TimeParameter | None = Field(None, description="Now, by default")
    note: str = ""


@router.get("/background")
def background(db: Db, instrument: LaserBySlug, now: Now, time: TimeParameter | None = None) -> BackgroundOut:
    """The one used for a reading at `time`, by default now."""
    found = background_at(db, instrument=instrument, time=time or now)
    if found is None:
        raise HTTPException(404, f"{instrument.config.name} has no background yet.")
    return BackgroundOut(**vars(found))


@router.get("/fouling")
def fouling(db: Db, instrument: LaserBySlug, now: Now) -> FoulingOut:
    return FoulingOut.model_validate(read_fouling_history(db, instrument=instrument, now=now), from_attributes=True)


@router.post("/cleanings", status_code=201)
def add_cleaning(db: Db, instrument: LaserBySlug, now: Now, new: NewCleaning) -> CleaningOut:
    cleaning = Cleaning(new.time or now, new.note.strip(), recorded_by=actor_of(db))
    record_cleaning(db, instrument_id=instrument.id, cleaning=cleaning, now=now)
    return CleaningOut(**vars(cleaning))
