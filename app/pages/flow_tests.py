"""A turbine's flow tests: one on the chart, the list, and the forms."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Form, Query, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import ValidationError
from starlette.datastructures import FormData

from app.access.guard import allow, operating_router
from app.dependencies import Db, Now, TurbineBySlug
from app.forms import Posted
from app.inputs.flow_tests import FlowTestById, NewFlowTest, WindowsIn
from app.inputs.numbers import from_a_form
from app.inputs.parameters import TABLE_LIMIT_MB
from app.templating import render, render_bare
from plant.accounts.roles import Permission
from plant.config.validation import first_sentence
from plant.errors import InputError, NotFoundError
from plant.flow_tests import queries
from plant.flow_tests.comparison import adopt_factor, compare

router = operating_router(include_in_schema=False)

_PAGE = "/turbines/{slug}/flow-tests"


@dataclass
class _View:
    request: Request
    db: Db
    turbine: TurbineBySlug

    def show(self, test_id: int | None = None, error: str | None = None, entered: FormData | None = None) -> Response:
        tests = queries.list_flow_tests(self.db, turbine=self.turbine)
        test = next((each for each in tests if test_id in (None, each.id)), None)
        if test_id and not test:
            raise NotFoundError(f"{self.turbine.config.name} has no flow test {test_id}.")
        context = {"turbine": self.turbine, "tests": tests, "test": test, "error": error, "entered": entered or {}}
        comparisons = {each.id: compare(self.db, turbine=self.turbine, test=each) for each in tests}
        status_code = 422 if error else 200
        return render(
            self.request, "turbines/flow_tests.html", status_code=status_code, comparisons=comparisons, **context
        )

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


View = Annotated[_View, Depends()]


@router.get(_PAGE)
def flow_tests(view: View, test: int | None = None) -> Response:
    return view.show(test)


@router.get(_PAGE + "/{test_id}/trial")
def trial(view: View, test: FlowTestById, windows: Annotated[WindowsIn, Query()]) -> dict[str, object]:
    """A refusal is not an HTTP error here, because half-typed windows are often impossible."""
    try:
        tried = queries.try_windows(view.db, test=test, chosen=windows.chosen())
    except InputError as error:
        return {"refusal": str(error)}
    comparisons = {tried.id: compare(view.db, turbine=view.turbine, test=tried)}
    results = render_bare(view.request, "turbines/flow_test_results.html", test=tried, comparisons=comparisons)
    return {"html": bytes(results.body).decode(), "evaluation": tried.evaluation}


@router.post(_PAGE)
@allow(Permission.OPERATE, body_limit_mb=TABLE_LIMIT_MB)
def record(view: View, now: Now, entered: Posted) -> Response:
    def add() -> str:
        try:
            new = from_a_form(NewFlowTest).model_validate(dict(entered))
        except ValidationError as error:
            field, sentence = first_sentence(error)
            raise InputError(f"{field.replace('_', ' ').capitalize()}: {sentence}") from None
        return f"?test={new.record(view.db, view.turbine, now).id}"

    return view.attempt(add, entered=entered)


@router.post(_PAGE + "/{test_id}/windows")
def save(view: View, test: FlowTestById, windows: Annotated[WindowsIn, Form()]) -> Response:
    def change() -> str:
        queries.save_windows(view.db, turbine=view.turbine, test=test, chosen=windows.chosen())
        return f"?test={test.id}&saved"

    return view.attempt(change, test.id)


@router.post(_PAGE + "/{test_id}/remove")
def remove(view: View, test: FlowTestById) -> Response:
    queries.remove_flow_test(view.db, turbine=view.turbine, test=test)
    return RedirectResponse(_PAGE.format(slug=view.turbine.slug), 303)


@router.post("/setup" + _PAGE + "/adopt")
@allow(Permission.ADMINISTER)
def adopt(view: View, test_ids: Annotated[list[int] | None, Form()] = None) -> Response:
    return view.attempt(lambda: f"?adopted={adopt_factor(view.db, turbine=view.turbine, test_ids=test_ids or [])}")
