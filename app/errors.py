"""Every failure is told in one sentence: as JSON under /api, as a page elsewhere."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from urllib.parse import urlencode

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from starlette.exceptions import HTTPException

from app.access.guard import identify
from app.templating import render, render_bare
from plant.config.validation import describe_request
from plant.database.outages import DATABASE_OUTAGES, cause_of, is_disk_full
from plant.errors import InputError, NotFoundError

_log = logging.getLogger(__name__)


def _answer(request: Request, status: int, message: str, headers: Mapping[str, str] | None = None) -> Response:
    if request.url.path.startswith("/api/") and request.url.path != "/api/docs":
        return JSONResponse({"detail": message}, status, headers)
    if status == 401 and request.method == "GET" and "text/html" in request.headers.get("accept", ""):
        wanted = request.url.path + (f"?{request.url.query}" if request.url.query else "")
        return RedirectResponse("/login" if wanted == "/" else f"/login?{urlencode({'next': wanted})}", 303)
    show = render if status < 500 else render_bare
    try:
        if status < 500 and not hasattr(request.state, "account"):
            request.state.account = identify(request)  # no guard ran, yet a wrong address must not hide the alarms
        page = show(request, "error.html", status_code=status, status=HTTPStatus(status), message=message)
    except DATABASE_OUTAGES as error:
        return _outage(request, error)
    page.headers.update(headers or {})
    return page


def _refused(request: Request, error: HTTPException) -> Response:
    message = "There is nothing at this address." if error.detail == HTTPStatus.NOT_FOUND.phrase else error.detail
    return _answer(request, error.status_code, message, error.headers)


def _input_error(request: Request, error: InputError) -> Response:
    return _answer(request, 404 if isinstance(error, NotFoundError) else 422, str(error))


def _invalid(request: Request, error: RequestValidationError) -> Response:
    return _answer(request, 422, describe_request(error.errors()))


def _outage(request: Request, error: Exception) -> Response:
    if is_disk_full(error):
        return _answer(request, 503, "The database's disk is full, so this was not stored.", {"Retry-After": "60"})
    _log.warning("The database does not answer: %s", cause_of(error))
    message = "The database does not answer, so no readings or alarms can be shown."
    return _answer(request, 503, message, {"Retry-After": "2"})


def _crashed(request: Request, error: Exception) -> Response:
    return _answer(request, 500, "Siltwatch failed to answer this request. The server's log has the cause.")


def handle_errors(app: FastAPI) -> None:
    app.exception_handler(HTTPException)(_refused)
    app.exception_handler(InputError)(_input_error)
    app.exception_handler(RequestValidationError)(_invalid)
    for outage in DATABASE_OUTAGES:
        app.exception_handler(outage)(_outage)
    app.exception_handler(Exception)(_crashed)
