"""An instrument's bottles, their fit, and the calibrations applied so far."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal
from urllib.parse import urlencode

from fastapi import Depends, Form, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import ValidationError

from app.access.guard import allow, operating_router
from app.dependencies import Db, Now, SensorBySlug
from app.inputs.calibration import BottleTable, FitChoice
from app.inputs.numbers import as_typed, from_a_form, read_labelled
from app.inputs.parameters import TABLE_LIMIT_MB, FormText, RowId
from app.templating import render
from app.times import plant_time
from plant.accounts.roles import Permission
from plant.calibrations.bottles import MAX_NOTE_LENGTH, Bottle, add_bottles, leave_out, remove_bottle
from plant.calibrations.queries import fit_and_apply, site_timeline, withdraw_calibration
from plant.calibrations.review import review_calibration
from plant.config.validation import first_sentence
from plant.errors import InputError
from plant.site.queries import get_site
from science.calibration import FORMS

router = operating_router(prefix="/instruments/{slug}/calibration", include_in_schema=False)


def _choice(request: Request) -> FitChoice:
    try:
        return from_a_form(FitChoice).model_validate(dict(request.query_params))
    except ValidationError as error:
        field, sentence = first_sentence(error)
        raise InputError(f"{'The time to pair within' if field == 'tolerance_min' else field}: {sentence}") from None


@dataclass
class _View:
    """The fit's form and the tolerance are in every address, so that the page keeps them after a change."""

    request: Request
    db: Db
    instrument: SensorBySlug
    now: Now
    choice: Annotated[FitChoice, Depends(_choice)]

    @property
    def query(self) -> str:
        return urlencode({"form": self.choice.form, "tolerance_min": as_typed(self.choice.tolerance_min)})

    def show(self, status_code: int = 200, **extra: Any) -> Response:
        found = review_calibration(self.db, instrument=self.instrument, now=self.now, **self.choice.model_dump())
        context = {"instrument": self.instrument, "choice": self.choice, "query": self.query, "found": found}
        context |= {"forms": FORMS, "max_note_length": MAX_NOTE_LENGTH}
        context |= {"entered": {}, "errors": {}, "imported": None} | extra
        return render(self.request, "instrument/calibration.html", status_code=status_code, **context)

    def back(self) -> Response:
        return RedirectResponse(f"/instruments/{self.instrument.slug}/calibration?{self.query}", 303)

    def attempt(self, part: str, action: Callable[[], Response | None], **entered: str) -> Response:
        try:
            return action() or self.back()
        except InputError as error:
            return self.show(422, errors={part: str(error)}, entered=entered)


View = Annotated[_View, Depends()]


@router.get("")
def calibration(view: View) -> Response:
    in_use = site_timeline(view.db, instrument_id=view.instrument.id).at(view.now)
    if in_use and "form" not in view.request.query_params:
        view.choice.form = in_use.form
    return view.show()


@router.post("/bottles")
def add_bottle(view: View, when: FormText = "", ssc: FormText = "", note: FormText = "") -> Response:
    def add() -> None:
        ssc_mg_l = read_labelled(ssc, "Concentration", unit="mg/L")
        bottle = Bottle(plant_time(when, get_site(view.db).zone), ssc_mg_l, note.strip())
        add_bottles(view.db, instrument=view.instrument, bottles=[bottle], now=view.now)

    return view.attempt("bottle", add, when=when, ssc=ssc, note=note)


@router.post("/files")
@allow(Permission.OPERATE, body_limit_mb=TABLE_LIMIT_MB)
def import_bottles(view: View, table: Annotated[BottleTable, Depends()]) -> Response:
    return view.attempt(
        "file", lambda: view.show(imported=table.add(view.db, view.instrument, view.now)), **table.typed_options
    )


@router.post("/bottles/{bottle_id}")
def change_bottle(
    view: View, bottle_id: RowId, change: Annotated[Literal["leave-out", "put-back", "remove"], Form()]
) -> Response:
    if change == "remove":
        remove_bottle(view.db, instrument=view.instrument, bottle_id=bottle_id)
    else:
        leave_out(view.db, instrument=view.instrument, bottle_id=bottle_id, is_left_out=change == "leave-out")
    return view.back()


@router.post("/apply")
def apply_fit(view: View, equation: FormText = "", valid_from: FormText = "") -> Response:
    def apply() -> None:
        start = plant_time(valid_from, get_site(view.db).zone) if valid_from else None
        with view.db.begin_nested():
            applied = fit_and_apply(view.db, instrument=view.instrument, valid_from=start, **view.choice.model_dump())
            if applied.equation != equation:
                raise InputError("The samples have changed since this page was loaded. Check the new fit first.")

    return view.attempt("apply", apply, valid_from=valid_from)


@router.post("/{calibration_id}/withdraw")
def withdraw(view: View, calibration_id: RowId) -> Response:
    withdraw_calibration(view.db, instrument=view.instrument, calibration_id=calibration_id)
    return view.back()
