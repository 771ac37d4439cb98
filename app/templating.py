"""Turns templates into responses, with what the shell of every page needs."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cached_property
from hashlib import sha256
from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import ChoiceLoader, Environment, FileSystemLoader, PackageLoader, PrefixLoader, StrictUndefined
from pydantic import BaseModel
from sqlalchemy import Connection

from app.access.cookies import csrf_token, keep_cookies
from app.advice_display import HEADLINES, arithmetic, explain
from app.alarm_display import Banner, Line, as_lines, is_quiet, most_urgent_first, read_banner
from app.assets import asset_url, shipped_folder
from app.filters import FILTERS
from app.inputs.numbers import as_typed
from app.manual import help_link
from app.navigation import ALARM_TABS, REPORT_TABS, SECTIONS, SETUP_TABS, TURBINE_TABS, is_within
from app.times import format_utc
from plant.accounts.queries import Account
from plant.accounts.roles import Permission
from plant.alarms.decisions import Decision, list_decisions
from plant.alarms.journal import latest_acknowledgements
from plant.alarms.queries import Alarm, LogEntry
from plant.alarms.shelving import Suppressed, list_suppressed
from plant.instruments.queries import Instrument, list_instruments
from plant.instruments.table_options import in_form_words
from plant.plain_text import listed
from plant.site.config import SiteConfig
from plant.site.queries import get_site
from plant.system.full_disk_alarm import unstored_alarm
from plant.turbines.queries import Turbine, list_turbines
from plant.turbines.settings import METHOD_TITLES

DIGEST_HEADER = "Live-Digest"


def _as_json(value: Any) -> object:
    """Lets `tojson` write times, settings and dataclasses."""
    if isinstance(value, datetime):
        return format_utc(value)
    return value.model_dump(mode="json") if isinstance(value, BaseModel) else vars(value)


_templates = Environment(
    loader=ChoiceLoader(
        [FileSystemLoader(shipped_folder("templates")), PrefixLoader({"sources": PackageLoader("ingest", "sources")})]
    ),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.policies["json.dumps_kwargs"] = {"sort_keys": True, "default": _as_json}
_templates.filters.update(FILTERS, as_typed=as_typed)
_templates.globals.update(
    asset_url=asset_url,
    sections=SECTIONS,
    alarm_tabs=ALARM_TABS,
    report_tabs=REPORT_TABS,
    setup_tabs=SETUP_TABS,
    turbine_tabs=TURBINE_TABS,
    is_within=is_within,
    help_link=help_link,
    decided_on_alarms_page=("dry", "frozen", "columns_changed", "other_columns"),
    fault_pages={
        "clean_windows": "/background",
        "extrapolated": "/calibration",
        "take_a_bottle": "/calibration",
        "excluded": "/corrections",
        "unreadable_records": "/problems",
        "source_unreachable": "/problems",
    },
    advice_headlines=HEADLINES,
    method_titles=METHOD_TITLES,
    listed=listed,
    explain=explain,
    arithmetic=arithmetic,
)


class _Shell:
    """Each part is read on first use, so that a fragment does not pay for a top bar that it lacks."""

    def __init__(self, db: Connection, *, may_read: bool) -> None:
        self._db, self._may_read = db, may_read

    @cached_property
    def instruments(self) -> list[Instrument]:
        return list_instruments(self._db) if self._may_read else []

    @cached_property
    def turbines(self) -> list[Turbine]:
        return list_turbines(self._db) if self._may_read else []

    @cached_property
    def alarms(self) -> list[Alarm]:
        return most_urgent_first(self._db) if self._may_read else []

    @cached_property
    def announced(self) -> list[Alarm]:
        return [alarm for alarm in self.alarms if not is_quiet(alarm)]

    @cached_property
    def lines(self) -> list[Line]:
        return as_lines(self.announced)

    @cached_property
    def banner(self) -> Banner:
        return read_banner(self._db, alarms=self.announced, now=datetime.now(UTC))

    @cached_property
    def acknowledgements(self) -> dict[int, LogEntry]:
        return latest_acknowledgements(self._db, alarm_ids=[alarm.id for alarm in self.alarms if alarm.acknowledged_at])

    @cached_property
    def unstored_alarm(self) -> str | None:
        return unstored_alarm(self._db, now=datetime.now(UTC)) if self._may_read else None

    @cached_property
    def decisions(self) -> list[Decision]:
        return list_decisions(self._db) if self._may_read else []

    @cached_property
    def suppressed(self) -> list[Suppressed]:
        return list_suppressed(self._db) if self._may_read else []


@contextmanager
def _connection(request: Request) -> Iterator[Connection]:
    """Uses the route's connection while that is open, so that a page shows what the route has just written."""
    db: Connection | None = getattr(request.state, "db", None)
    if db is not None and not db.closed:
        yield db
    else:
        with request.app.state.engine.connect() as db:
            yield db


def _text(request: Request, template: str, context: dict[str, Any]) -> str:
    account: Account | None = getattr(request.state, "account", None)
    common = {
        "request": request,
        "current_path": request.url.path,
        "now": datetime.now(UTC),
        "account": account,
        "may": account.may if account else lambda permission: False,
        "csrf_token": csrf_token(request),
    }
    # Any message about a table may name a command's option, and stored problems do so too.
    return in_form_words(_templates.get_template(template).render(common | context))


def _page(request: Request, text: str, status_code: int) -> HTMLResponse:
    response = HTMLResponse(text, status_code)
    keep_cookies(request, response)
    return response


def render_text(request: Request, db: Connection, template: str, **context: Any) -> str:
    shell = _Shell(db, may_read=request.state.account.may(Permission.READ))
    return _text(request, template, {"site": get_site(db), "shell": shell} | context)


def render(request: Request, template: str, *, status_code: int = 200, **context: Any) -> HTMLResponse:
    if getattr(request.state, "account", None) is None:
        return render_bare(request, template, status_code=status_code, **context)
    with _connection(request) as db:
        return _page(request, render_text(request, db, template, **context), status_code)


def render_bare(request: Request, template: str, *, status_code: int = 200, **context: Any) -> HTMLResponse:
    """Renders a page that needs no database and tells nothing of the plant."""
    return _page(request, _text(request, template, {"site": SiteConfig(), "shell": None} | context), status_code)


def render_live(request: Request, template: str, **context: Any) -> Response:
    """Renders the inside of a `live` region, or answers 204 if the browser already shows exactly that."""
    response = render(request, template, **context)
    digest = sha256(response.body).hexdigest()[:16]
    if request.headers.get(DIGEST_HEADER) == digest:
        return Response(status_code=204)
    response.headers[DIGEST_HEADER] = digest
    return response
