"""The advice for the plant as a whole."""

from app.access.guard import operating_router
from app.dependencies import Db, Now
from plant.site.queries import get_site
from plant.turbines.advice import list_advice
from plant.turbines.plant_advice import PlantAdvice, advice_for_plant

router = operating_router(prefix="/api/v1", tags=["turbines"])


@router.get("/advice")
def plant_advice(db: Db, now: Now) -> PlantAdvice | None:
    """All units' advice as one decision. It is null for a plant without turbines."""
    return advice_for_plant(list_advice(db, now=now), get_site(db).currency)
