"""What a typed number means, for the note under its field."""

from typing import Annotated

from fastapi import Query

from app.access.guard import operating_router
from app.inputs.numbers import NumberError, as_typed, in_words, read_number

router = operating_router(include_in_schema=False)

_Short = Annotated[str, Query(max_length=200)]


@router.get("/typed-number")
def meanings(text: _Short = "", unit: _Short = "") -> list[dict[str, str]]:
    values: tuple[float, ...]
    try:
        values = (read_number(text, unit=unit),)
    except NumberError as error:
        values = error.meanings
    return [{"shown": in_words(value), "typed": as_typed(value)} for value in values]
