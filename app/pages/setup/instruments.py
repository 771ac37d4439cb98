"""The list of instruments, and adding one."""

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from pydantic import ValidationError
from sqlalchemy import Connection
from starlette.datastructures import FormData

from app.access.guard import admin_router, allow
from app.dependencies import Db, Now
from app.forms import Posted
from app.pages.setup.draft import INSTRUMENTS, Draft, Family
from app.pages.setup.optics_files import OPTICS_LIMIT_MB
from app.templating import render
from ingest.sources.folder.preview import matching_files
from ingest.sources.folder.settings import FolderSource
from plant.accounts.roles import Permission
from plant.config.paths import objection_to_path, unquoted
from plant.config.validation import describe
from plant.errors import InputError
from plant.health.status import list_statuses
from plant.setup.instruments import save_instrument

# No slug begins with an underscore, so these addresses hide no instrument.
router = admin_router(prefix="/setup/instruments", include_in_schema=False)


@router.get("")
def listing(request: Request, db: Db, now: Now) -> Response:
    return render(request, "setup/instruments.html", statuses=list_statuses(db, now=now))


def _folder_in_words(folder: str, pattern: str) -> str:
    if objection := objection_to_path(folder := unquoted(folder)):
        return f"{objection[0].upper()}{objection[1:]}." if folder else ""
    try:
        names = list(matching_files(FolderSource(folder=folder, pattern=pattern)))
    except ValidationError as error:
        return f"The {describe(error)}."
    except InputError as error:
        return str(error)
    if not names:
        return f"The folder is reachable, but no file matches {pattern}."
    counted = "1 file matches" if len(names) == 1 else f"{len(names):,} files match"
    return f"The folder is reachable, and {counted}. The newest is {names[0].encode(errors='replace').decode()}."


@router.get("/_folder")
def check_folder(request: Request) -> Response:
    folder, pattern = (request.query_params.get(f"source.{key}", "").strip() for key in ("folder", "pattern"))
    return render(request, "setup/instrument_folder.html", words=_folder_in_words(folder, pattern or "*"))


@router.get("/_new")
def blank(request: Request, db: Db, beside: str | None = None) -> Response:
    return render(request, "setup/instrument_new.html", draft=Draft(db, None, INSTRUMENTS, beside))


@router.post("/_new")
@allow(Permission.ADMINISTER, body_limit_mb=OPTICS_LIMIT_MB)
def add(request: Request, db: Db, posted: Posted) -> Response:
    return preview_or_add(request, db, posted, INSTRUMENTS)


def preview_or_add(request: Request, db: Connection, posted: FormData, family: Family) -> Response:
    draft = Draft(db, posted, family, request.query_params.get("beside"))
    if not ("save" in posted and draft.is_ready and draft.form.config):
        # A preview that raises a question has done its job; only a refused save is a failure.
        return render(request, "setup/instrument_new.html", draft=draft, status_code=422 if "save" in posted else 200)
    instrument = save_instrument(db, config=draft.config_to_save)
    draft.optics.save(db, instrument_id=instrument.id)
    return RedirectResponse(f"/setup/{instrument.config.spec.noun}s/{instrument.slug}?saved", 303)
