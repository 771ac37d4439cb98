"""A turbine's efficiency, with the forms for its sliding-needle tests."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from fastapi import Depends, Response

from app.access.guard import allow, operating_router
from app.inputs.needle_tests import Uploaded
from app.inputs.numbers import read_labelled
from app.inputs.parameters import TABLE_LIMIT_MB, FormText, RowId
from app.pages.turbine_tab import TurbineTab
from app.templating import render
from app.times import plant_time
from plant.accounts.roles import Permission
from plant.efficiency import needle_tests
from plant.efficiency.curves import list_results
from plant.efficiency.history import read_history
from plant.site.queries import get_site

router = operating_router(prefix="/turbines/{slug}/efficiency", include_in_schema=False)


class _View(TurbineTab):
    PATH = "efficiency"

    def show(self, error: str | None = None, entered: Mapping[str, object] | None = None) -> Response:
        return render(
            self.request,
            "turbines/efficiency.html",
            status_code=422 if error else 200,
            turbine=self.turbine,
            history=read_history(self.db, turbine=self.turbine, now=self.now),
            tests=list_results(self.db, turbine=self.turbine),
            error=error,
            entered=entered or {},
        )


View = Annotated[_View, Depends()]


@router.get("")
def efficiency(view: View) -> Response:
    return view.show()


@router.post("/tests")
def add(view: View, start: FormText = "", end: FormText = "", note: FormText = "") -> Response:
    def evaluate() -> None:
        zone = get_site(view.db).zone
        test = needle_tests.NeedleTest(plant_time(start, zone), plant_time(end, zone), note)
        needle_tests.add_test(view.db, turbine=view.turbine, test=test, now=view.now)

    return view.attempt(evaluate, {"start": start, "end": end, "note": note})


@router.post("/tests/files")
@allow(Permission.OPERATE, body_limit_mb=TABLE_LIMIT_MB)
def upload(view: View, uploaded: Uploaded) -> Response:
    def add() -> None:
        numbers = {"ssc_mg_l": read_labelled(uploaded.ssc_mg_l, "Concentration then", unit="mg/L")}
        if uploaded.temperature_c.strip():
            numbers["temperature_c"] = read_labelled(
                uploaded.temperature_c, "Water temperature then", unit="°C", highest=100
            )
        understood: dict[str, Any] = {name: str(value) for name, value in numbers.items()}
        replace(uploaded, **understood).add(view.db, view.turbine, view.now)

    return view.attempt(add, vars(uploaded))


@router.post("/tests/{test_id}/reference")
def choose(view: View, test_id: RowId) -> Response:
    return view.attempt(lambda: needle_tests.choose_reference(view.db, turbine=view.turbine, test_id=test_id))


@router.post("/tests/{test_id}/remove")
def remove(view: View, test_id: RowId) -> Response:
    return view.attempt(lambda: needle_tests.remove_test(view.db, turbine=view.turbine, test_id=test_id))
