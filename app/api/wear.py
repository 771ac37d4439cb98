"""A turbine's wear, its maintenance log, and the fit of the erosion models."""

from typing import Annotated

from fastapi import Query
from pydantic import BaseModel, ConfigDict, Field

from app.access.guard import operating_router
from app.dependencies import Db, Now, TurbineBySlug
from app.inputs.parameters import RowId
from app.times import TimeParameter
from plant.wear import fitting, maintenance
from plant.wear.counters import WearData
from plant.wear.models import place_titles
from plant.wear.runners import Kind, Maintenance
from plant.wear.state import WearHistory, WearState, history_in, read_wear

router = operating_router(prefix="/api/v1/turbines/{slug}", tags=["wear"])

_Time = Annotated[TimeParameter | None, Query()]


class NewMaintenance(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    time: TimeParameter
    kind: Kind
    runner: str | None = Field(
        None, description="The runner that was put in, or a runner that was worked on outside the unit"
    )
    depths_mm: dict[str, float] = Field(
        {}, description=f"The inspected depths, or 0 for each repaired part, by place: {', '.join(place_titles())}"
    )
    note: str = ""


@router.get("/wear")
def wear(db: Db, turbine: TurbineBySlug, now: Now, at: _Time = None) -> WearState:
    """Gives the wear now or earlier. `value` and `low` count only what was measured; `high` also fills the gaps."""
    return read_wear(db, turbine=turbine, at=min(at or now, now))


@router.get("/wear/history")
def wear_history(db: Db, turbine: TurbineBySlug, now: Now) -> WearHistory:
    return history_in(WearData(db, until=now), turbine)


@router.get("/wear/fit")
def wear_fit(db: Db, turbine: TurbineBySlug, now: Now) -> list[fitting.ModelFit]:
    """Fits the models to the inspections of all units of this type. Errors are root mean squares."""
    return fitting.fit_models(WearData(db, until=now), turbine)


@router.put("/wear/fit", status_code=204)
def adopt_wear_fit(db: Db, turbine: TurbineBySlug, now: Now) -> None:
    fitting.adopt_fit(db, turbine=turbine, now=now)


@router.delete("/wear/fit", status_code=204)
def drop_wear_fit(db: Db, turbine: TurbineBySlug) -> None:
    fitting.drop_fit(db, turbine=turbine)


@router.get("/maintenance")
def list_maintenance(db: Db, turbine: TurbineBySlug, start: _Time = None, end: _Time = None) -> list[Maintenance]:
    return maintenance.list_maintenance(db, turbine_id=turbine.id, start=start, end=end)


@router.post("/maintenance", status_code=201)
def record_maintenance(db: Db, turbine: TurbineBySlug, now: Now, new: NewMaintenance) -> Maintenance:
    return maintenance.record_maintenance(db, entry=Maintenance(turbine.id, **dict(new)), now=now)


@router.delete("/maintenance/{entry_id}", status_code=204)
def remove_maintenance(db: Db, turbine: TurbineBySlug, entry_id: RowId) -> None:
    maintenance.remove_maintenance(db, turbine=turbine, entry_id=entry_id)
