"""What a form's post does: make the change and move on, or undo it and show why."""

from collections.abc import Callable

from fastapi import Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from plant.errors import InputError


def attempt(db: Connection, action: Callable[[], object], *, then: str, refused: Callable[[str], Response]) -> Response:
    try:
        with db.begin_nested():
            action()
    except InputError as error:
        return refused(str(error))
    return RedirectResponse(then, 303)
