"""A turbine's flow tests: one on the chart, the list, and the forms."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Form, Query, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import ValidationError
from starlette.datastructures import FormData

from app.access.guard import allow, guarded_router
from app.api import flow_tests as api
from app.api.calibration import TABLE_LIMIT_MB
from app.dependencies import Db, Now, TurbineBySlug
from app.templating import render, render_bare
from plant.accounts.roles import Permission
from plant.errors import InputError, NotFoundError
from plant.flow_tests.comparison import adopt_factor

router = guarded_router(include_in_schema=False)

_PAGE = "/turbines/{slug}/flow-tests"


@dataclass
class _View:
    request: Request
    db: Db
    turbine: TurbineBySlug

    def show(self, test_id: int | None = None, error: str | None = None, entered: FormData | None = None) -> Response:
        tests = api.list_flow_tests(self.db, self.turbine).items
        test = next((each for each in tests if test_id in (None, each.id)), None)
        if test_id and not test:
            raise NotFoundError(f"{self.turbine.config.name} has no flow test {test_id}.")
        context = {"turbine": self.turbine, "tests": tests, "test": test, "error": error, "entered": entered or {}}
        return render(self.request, "turbines/flow_tests.html", status_code=422 if error else 200, **context)

    def attempt(
        self, action: Callable[[], str], test_id: int | None = None, entered: FormData | None = None
    ) -> Response:
        """The action gives the query of the page to go on to."""
        try:
            with self.db.begin_nested():
                query = action()
        except InputError as error:
            return self.show(test_id, str(error), entered)
        return RedirectResponse(_PAGE.format(slug=self.turbine.slug) + query, 303)


async def _form(request: Request) -> FormData:
    return await request.form()


View = Annotated[_View, Depends()]


@router.get(_PAGE)
@allow(Permission.READ)
def flow_tests(view: View, test: int | None = None) -> Response:
    return view.show(test)


@router.get(_PAGE + "/{test_id}/trial")
@allow(Permission.READ)
def trial(view: View, test: api.FlowTestById, windows: Annotated[api.WindowsIn, Query()]) -> dict[str, object]:
    """A refusal is an answer here, as windows pass through impossible places while they are typed."""
    try:
        tried = api.try_flow_test_windows(view.db, view.turbine, test, windows)
    except InputError as error:
        return {"refusal": str(error)}
    results = render_bare(view.request, "turbines/flow_test_results.html", test=tried)
    return {"html": bytes(results.body).decode(), "evaluation": tried.evaluation}


@router.post(_PAGE)
@allow(Permission.OPERATE, body_limit_mb=TABLE_LIMIT_MB)
def record(view: View, now: Now, entered: Annotated[FormData, Depends(_form)]) -> Response:
    def add() -> str:
        try:
            new = api.NewFlowTest.model_validate(dict(entered))
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(f"{str(first['loc'][0]).replace('_', ' ').capitalize()}: {first['msg']}.") from None
        return f"?test={api.record_flow_test(view.db, view.turbine, now, new).id}"

    return view.attempt(add, entered=entered)


@router.post(_PAGE + "/{test_id}/windows")
@allow(Permission.OPERATE)
def save(view: View, test: api.FlowTestById, windows: Annotated[api.WindowsIn, Form()]) -> Response:
    return view.attempt(
        lambda: f"?test={api.save_flow_test_windows(view.db, view.turbine, test, windows).id}&saved", test.id
    )


@router.post(_PAGE + "/{test_id}/remove")
@allow(Permission.OPERATE)
def remove(view: View, test: api.FlowTestById) -> Response:
    api.remove_flow_test(view.db, view.turbine, test)
    return RedirectResponse(_PAGE.format(slug=view.turbine.slug), 303)


@router.post("/setup" + _PAGE + "/adopt")
@allow(Permission.ADMINISTER)
def adopt(view: View, test_ids: Annotated[list[int] | None, Form()] = None) -> Response:
    return view.attempt(lambda: f"?adopted={adopt_factor(view.db, turbine=view.turbine, test_ids=test_ids or [])}")
