"""The job that keeps each turbine's loads, erosion and costs up with its instruments."""

from sqlalchemy import Engine

from plant.database.savepoint import savepoint
from plant.turbines.catching_up import update_next_periods
from plant.turbines.queries import list_turbines


def update_loads(engine: Engine) -> bool:
    """One batch for each turbine, newest first. Returns whether there is more to do."""
    with engine.connect() as db:
        turbines = list_turbines(db)
    has_more = False
    for turbine in turbines:
        with engine.begin() as db, savepoint(db, f"Summing the loads of {turbine.slug}"):
            has_more |= update_next_periods(db, turbine_id=turbine.id, slug=turbine.slug)
    return has_more
