"""An instrument's tab: its strips and readings, and what could not be read."""

from datetime import datetime
from typing import Any

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from app.access.guard import operating_router
from app.dependencies import Db, InstrumentBySlug, Now
from app.templating import render, render_live
from app.times import TimeParameter, format_utc
from ingest.sources.manual.entering import confirmation
from plant.alarms.outlook import current_outlooks
from plant.corrections.queries import cleaning_under_way
from plant.health.status import read_status
from plant.instruments.problems import read_problem_log
from plant.instruments.queries import Instrument
from plant.samples.queries import earliest_sample
from plant.samples.revision import read_revision
from plant.samples.size_ratios import RatioSources

router = operating_router(include_in_schema=False)

_PROBLEMS_ON_THE_TAB = 3


def _present_state(db: Connection, instrument: Instrument, now: datetime) -> dict[str, Any]:
    status = read_status(db, instrument=instrument, now=now)
    cleaning = cleaning_under_way(db, instrument_id=instrument.id, now=instrument.arrivals.clock_at(now))
    first = earliest_sample(db, instrument_id=instrument.id)
    chart_state = {
        "revision": read_revision(db, instrument_id=instrument.id),
        "first": format_utc(first.time) if first else None,
        "latest": format_utc(status.latest.time) if status.latest else None,
        "interval_s": instrument.interval_s,
        "limits_mg_l": instrument.config.limits_mg_l,
        "bands_um": instrument.config.bands_um,
        "outlooks": current_outlooks(db, instrument=instrument, now=now),
    }
    return {
        "instrument": instrument,
        "status": status,
        "chart_state": chart_state,
        "cleaning_ends_at": cleaning and now + (cleaning.end - instrument.arrivals.clock_at(now)),
        "cleaning": cleaning,
        "problems": read_problem_log(db, instrument_id=instrument.id, limit=_PROBLEMS_ON_THE_TAB),
    }


def show_strips(
    request: Request,
    db: Connection,
    instrument: Instrument,
    now: datetime,
    refused: dict[str, str],
    stored: str | None = None,
) -> Response:
    """`refused` is what was entered by hand, and why it was not stored."""
    ratio_sources = RatioSources.of(db, instrument)
    return render(
        request,
        "instrument/strips.html",
        status_code=422 if refused else 200,
        refused=refused,
        stored=stored,
        ratio_sources=ratio_sources,
        size_ratio=ratio_sources and ratio_sources.best_fit(db, now),
        **_present_state(db, instrument, now),
    )


@router.get("/instruments/{slug}")
def strips(
    request: Request, db: Db, instrument: InstrumentBySlug, now: Now, entered: TimeParameter | None = None
) -> Response:
    if instrument.config.spec.is_signal:
        return RedirectResponse(f"/signals#trend-{instrument.slug}", 303)
    return show_strips(
        request, db, instrument, now, {}, confirmation(db, instrument=instrument, time=entered) if entered else None
    )


@router.get("/live/instruments/{slug}")
def live_state(request: Request, db: Db, instrument: InstrumentBySlug, now: Now) -> Response:
    return render_live(request, "instrument/live.html", **_present_state(db, instrument, now))


def _source(db: Connection, instrument: Instrument, now: datetime) -> dict[str, Any]:
    status = read_status(db, instrument=instrument, now=now)
    return {"instrument": instrument, "status": status, "problems": read_problem_log(db, instrument_id=instrument.id)}


@router.get("/instruments/{slug}/problems")
def problems_page(request: Request, db: Db, instrument: InstrumentBySlug, now: Now) -> Response:
    return render(request, "instrument/problems.html", **_source(db, instrument, now))


@router.get("/live/instruments/{slug}/problems")
def live_problems(request: Request, db: Db, instrument: InstrumentBySlug, now: Now) -> Response:
    return render_live(request, "instrument/problem_list.html", **_source(db, instrument, now))
