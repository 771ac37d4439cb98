"""The page on which an instrument's or a signal's record is reviewed and corrected."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Annotated, Any
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from fastapi import Depends, Query, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import ValidationError

from app.access.guard import operating_router
from app.dependencies import Db, InstrumentBySlug, Now
from app.forms.posted import Posted
from app.inputs.corrections import NewCorrection
from app.inputs.numbers import as_typed, read_labelled
from app.inputs.parameters import RowId
from app.templating import render, render_live
from app.times import format_utc, plant_time, typed_time
from ingest.pipeline.trial import try_correction
from plant.audit.queries import actor_of
from plant.config.validation import first_sentence
from plant.corrections.kinds import FIGURES, FOULED_ABOVE_UM, TITLES, Correction, in_words, kinds_for, offset_unit
from plant.corrections.queries import list_corrections
from plant.errors import InputError
from plant.health.review import Proposal, review_record
from plant.samples.queries import latest_sample
from plant.setup.cleaning import withdraw_with_shelving
from plant.setup.corrections import add_correction
from plant.site.queries import get_site
from plant.work.queries import list_spans

router = operating_router(include_in_schema=False)

_RANGES_H = {"Day": 24, "Week": 168, "Month": 720, "Year": 8760}
_LABELS = {
    "from": "From",
    "to": "To",
    "kind": "Correction",
    "reason": "Reason",
    "offset_start": "Offset at the start",
    "offset_end": "Offset at the end",
    "above_um": "Leave out sizes over",
    "shift_s": "Shift by",
}
_SHIFT_UNITS_S = {"minutes": 60, "hours": 3600, "days": 86_400}
_LEAST_MARGIN = timedelta(hours=1)


def _from_form(entered: dict[str, str], zone: ZoneInfo, unit: str) -> NewCorrection:
    kind = entered.get("kind", "")
    values: dict[str, Any] = {"kind": kind, "reason": entered.get("reason", "")}
    for name in ("from", "to"):
        try:
            text = entered.get(name, "").strip()
            is_whole_day = name == "to" and re.fullmatch(r"\d{4}-\d\d-\d\d", text)
            values[name] = plant_time(f"{text} 23:59:59" if is_whole_day else text, zone)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    for name in next((names for each, names in FIGURES.items() if each == kind), ()):
        values[name] = read_labelled(entered.get(name, ""), _LABELS[name], unit="µm" if name == "above_um" else unit)
    if kind == "shift":
        values["shift_s"] *= _SHIFT_UNITS_S.get(entered.get("shift_unit", ""), 1)
    try:
        return NewCorrection.model_validate(values)
    except ValidationError as error:
        raise InputError(": ".join(first_sentence(error))) from None


def _in_form_words(error: InputError) -> str:
    name, colon, rest = str(error).partition(": ")
    return _LABELS.get(name, name) + colon + rest


@dataclass
class _View:
    """The period on the chart is in every address, so that the page keeps it after a change."""

    request: Request
    db: Db
    instrument: InstrumentBySlug
    now: Now
    hours: Annotated[int, Query(ge=1, le=876_000)] = 168
    shown_from: Annotated[str, Query(alias="from")] = ""
    shown_to: Annotated[str, Query(alias="to")] = ""

    def __post_init__(self) -> None:
        self.zone, self.url = get_site(self.db).zone, f"/instruments/{self.instrument.slug}/corrections"
        latest = latest_sample(self.db, instrument_id=self.instrument.id)
        # A record that ended long ago is shown up to its end.
        last = latest.time if latest and self.now - latest.time > timedelta(hours=self.hours / 2) else self.now
        self.end = plant_time(self.shown_to.strip(), self.zone) if self.shown_to else last
        self.start = (
            plant_time(self.shown_from.strip(), self.zone)
            if self.shown_from
            else self.end - timedelta(hours=self.hours)
        )
        if self.start >= self.end:
            raise InputError("The start must lie before the end.")

    @property
    def query(self) -> str:
        stated = {"from": self.shown_from, "to": self.shown_to}
        return urlencode({name: text for name, text in stated.items() if text} or {"hours": self.hours})

    def link_to(self, start: datetime, end: datetime, **fields: str) -> str:
        """The address of this page with a period in the middle of the chart, and with `fields` in the form."""
        margin = max((end - start) / 2, _LEAST_MARGIN, timedelta(seconds=20 * self.instrument.interval_s))
        shown = {"from": format_utc(start - margin), "to": format_utc(end + margin)}
        return f"{self.url}?{urlencode(shown | {f'new_{name}': text for name, text in fields.items()})}"

    def link_to_proposal(self, proposal: Proposal) -> str:
        end = proposal.end + timedelta(microseconds=-proposal.end.microsecond % 1_000_000)
        fields = {
            "kind": proposal.kind,
            "from": typed_time(proposal.start, self.zone),
            "to": typed_time(end, self.zone),
        }
        if proposal.offset_end is not None:
            fields |= {"offset_start": "0", "offset_end": as_typed(proposal.offset_end)}
        return self.link_to(proposal.start, proposal.end, **fields)

    def state(self) -> dict[str, Any]:
        found = list_corrections(self.db, instrument_id=self.instrument.id, with_withdrawn=True)[::-1]
        return {
            "view": self,
            "instrument": self.instrument,
            "corrections": [(each, in_words(each, self.instrument.config)) for each in found],
            "periods": [
                list(map(format_utc, period))
                for each in found
                if not each.withdrawn_at
                for period in each.changed_periods
            ],
            "is_recomputing": bool(list_spans(self.db, instrument_id=self.instrument.id, lane="history")),
        }

    def show(self, entered: dict[str, str], status_code: int = 200, **extra: Any) -> Response:
        config = self.instrument.config
        context = {
            "entered": {"kind": "exclude", "above_um": as_typed(FOULED_ABOVE_UM), "shift_unit": "hours"} | entered,
            "kinds": {kind: TITLES[kind] for kind in kinds_for(config)},
            "unit": offset_unit(config),
            "labels": _LABELS,
            "shift_units": _SHIFT_UNITS_S,
            "ranges_h": _RANGES_H,
            "typed_period": [typed_time(time, self.zone) for time in (self.start, self.end)],
            "effect": None,
            "error": None,
        }
        return render(self.request, "corrections/page.html", status_code=status_code, **self.state(), **context | extra)

    def correction(self, entered: dict[str, str]) -> Correction:
        return _from_form(entered, self.zone, offset_unit(self.instrument.config)).made(actor_of(self.db), self.now)

    def back(self) -> Response:
        return RedirectResponse(f"{self.url}?{self.query}", 303)


View = Annotated[_View, Depends()]


@router.get("/instruments/{slug}/corrections")
def page(view: View) -> Response:
    given = view.request.query_params.items()
    return view.show({name.removeprefix("new_"): text for name, text in given if name.startswith("new_")})


@router.get("/live/instruments/{slug}/corrections")
def live_list(view: View) -> Response:
    return render_live(view.request, "corrections/list.html", **view.state())


@router.get("/live/instruments/{slug}/review")
def review_list(view: View) -> Response:
    review = review_record(view.db, instrument=view.instrument, start=view.start, end=view.end)
    return render_live(view.request, "corrections/review.html", view=view, review=review)


@router.post("/instruments/{slug}/corrections")
def try_or_save(view: View, posted: Posted) -> Response:
    """A correction is saved only as it was last shown with its effect."""
    entered = {name: str(text) for name, text in posted.items() if name in (*_LABELS, "shift_unit")}
    try:
        correction = view.correction(entered)
        tried = repr((correction.period, in_words(correction, view.instrument.config)))
        if posted.get("save") == tried:
            add_correction(view.db, instrument=view.instrument, correction=correction)
            return view.back()
        effect = try_correction(view.db, instrument=view.instrument, correction=correction)
    except InputError as error:
        return view.show(entered, 422, error=_in_form_words(error))
    return view.show(
        entered,
        effect=effect,
        tried=tried,
        tried_end=correction.end,
        tried_words=in_words(correction, view.instrument.config),
    )


@router.post("/instruments/{slug}/corrections/{correction_id}/withdraw")
def withdraw(view: View, correction_id: RowId) -> Response:
    withdraw_with_shelving(view.db, instrument=view.instrument, correction_id=correction_id, now=view.now)
    return view.back()
