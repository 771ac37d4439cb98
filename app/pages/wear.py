"""A turbine's wear, with the forms for maintenance and for the fit."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Annotated

from fastapi import Depends, Form, Response
from pydantic_core import to_jsonable_python

from app.access.guard import operating_router
from app.forms import Posted
from app.inputs.numbers import read_labelled
from app.inputs.parameters import FormText, RowId
from app.pages.turbine_tab import TurbineTab
from app.templating import render
from app.times import plant_time
from plant.errors import InputError
from plant.site.queries import get_site
from plant.turbines.queries import is_catching_up
from plant.wear import fitting, maintenance
from plant.wear.counters import WearData
from plant.wear.maintenance import MAX_DEPTH_MM
from plant.wear.models import place_titles
from plant.wear.runners import KINDS, Kind, Maintenance
from plant.wear.state import wear_in

router = operating_router(prefix="/turbines/{slug}/wear", include_in_schema=False)

_LAG = timedelta(hours=1)  # the newest periods are always being computed


def _constants(fits: list[fitting.ModelFit]) -> str:
    return " ".join(f"{fit.model}:{fit.fitted.slope:.3g}:{fit.fitted.threshold:.3g}" for fit in fits if fit.fitted)


class _View(TurbineTab):
    PATH = "wear"

    def show(self, error: str | None = None, entered: Mapping[str, object] | None = None) -> Response:
        data = WearData(self.db, until=self.now)
        runners, state, fits = data.runners, wear_in(data, self.turbine), fitting.fit_models(data, self.turbine)
        # What was done to its runner elsewhere explains the counters here.
        log = [
            replace(entry, runner=runners.runner_of(entry))
            for entry in runners.log
            if entry.turbine_id == self.turbine.id or runners.runner_of(entry) == state.runner
        ]
        return render(
            self.request,
            "turbines/wear.html",
            status_code=422 if error else 200,
            turbine=self.turbine,
            wear=state,
            fits=fits,
            constants=_constants(fits),
            log=log,
            marks=to_jsonable_python(
                [entry for entry in log if entry.turbine_id == self.turbine.id and not runners.is_in_workshop(entry)]
            ),
            runners=runners,
            kinds=KINDS,
            places=place_titles(self.turbine.config),
            place_titles=place_titles(),
            is_catching_up=is_catching_up(self.db, turbine_id=self.turbine.id, before=self.now - _LAG),
            error=error,
            entered=entered or {},
        )


View = Annotated[_View, Depends()]


@router.get("")
def wear(view: View) -> Response:
    return view.show()


@router.post("/maintenance")
def record(view: View, kind: Annotated[Kind, Form()], posted: Posted) -> Response:
    entered = {key: value for key, value in posted.items() if isinstance(value, str)}

    def add() -> None:
        time = plant_time(entered.get("when", ""), get_site(view.db).zone)
        # Fields that the chosen kind hides are sent all the same.
        given = [place for place in place_titles() if kind == "inspection" and entered.get(place, "").strip()]
        runner = None if kind == "removal" else entered.get("runner")
        depths_mm = {
            place: read_labelled(entered[place], place_titles()[place], unit="mm", highest=MAX_DEPTH_MM)
            for place in given
        }
        if kind == "part_repair":
            depths_mm = {place: 0.0 for place in place_titles() if entered.get(f"rebuilt_{place}")}
        entry = Maintenance(view.turbine.id, time, kind, runner, depths_mm, entered.get("note", ""))
        maintenance.record_maintenance(view.db, entry=entry, now=view.now)

    return view.attempt(add, entered)


@router.post("/maintenance/{entry_id}/remove")
def remove(view: View, entry_id: RowId) -> Response:
    return view.attempt(lambda: maintenance.remove_maintenance(view.db, turbine=view.turbine, entry_id=entry_id))


@router.post("/adopt")
def adopt(view: View, constants: FormText = "") -> Response:
    def adopt_as_shown() -> None:
        if _constants(fitting.adopt_fit(view.db, turbine=view.turbine, now=view.now)) != constants:
            raise InputError("The fit has changed since this page was loaded. Check the new one first.")

    return view.attempt(adopt_as_shown)


@router.post("/drop")
def drop(view: View) -> Response:
    return view.attempt(lambda: fitting.drop_fit(view.db, turbine=view.turbine))
