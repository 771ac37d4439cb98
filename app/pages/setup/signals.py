"""The list of signals. Each is added and changed by the instruments' pages, under this tab's addresses."""

from fastapi import Request, Response

from app.access.guard import admin_router
from app.dependencies import Db, Now
from app.forms import Posted
from app.pages.setup import instrument
from app.pages.setup.draft import SIGNALS, Draft
from app.pages.setup.instruments import preview_or_add
from app.templating import render, render_live
from plant.health.signals import list_signal_statuses

router = admin_router(prefix="/setup/signals", include_in_schema=False)


@router.get("")
def listing(request: Request, db: Db, now: Now) -> Response:
    return render(request, "setup/signals.html", statuses=list_signal_statuses(db, now=now), is_setup=True)


@router.get("/_live")
def live_listing(request: Request, db: Db, now: Now) -> Response:
    return render_live(request, "signals/table.html", statuses=list_signal_statuses(db, now=now), is_setup=True)


@router.get("/_new")
def blank(request: Request, db: Db, beside: str | None = None) -> Response:
    return render(request, "setup/instrument_new.html", draft=Draft(db, None, SIGNALS, beside))


@router.post("/_new")
def add(request: Request, db: Db, posted: Posted) -> Response:
    return preview_or_add(request, db, posted, SIGNALS)


router.get("/{slug}")(instrument.show)
router.get("/{slug}/live")(instrument.live)
router.post("/{slug}")(instrument.save)
router.post("/{slug}/remove")(instrument.remove)
router.post("/{slug}/files")(instrument.upload)
