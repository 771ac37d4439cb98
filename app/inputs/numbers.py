"""Numbers as people type them. Every form reads its numbers here, and no form guesses.

A point or a comma may be a decimal mark or part thousands. Where both fit, as in 1.500, the person is asked.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError, ValidationInfo, create_model, field_validator

from ingest.formats.table.numbers import meanings_of
from plant.errors import InputError

M = TypeVar("M", bound=BaseModel)

_MAX_LENGTH = 60


class NumberError(ValueError):
    def __init__(self, message: str, meanings: tuple[float, ...] = ()) -> None:
        super().__init__(message)
        self.meanings = meanings


def as_typed(value: float) -> str:
    """Write a number so that it has one meaning when it is read back."""
    text = repr(float(value)).removesuffix(".0")
    return text + "0" if len(meanings_of(text)) > 1 else text


def in_words(value: float) -> str:
    """Thousands are parted by spaces, which mean the same in every country."""
    whole, point, decimals = as_typed(value).partition(".")
    return re.sub(r"(?<=[0-9])(?=([0-9]{3})+$)", "\N{NARROW NO-BREAK SPACE}", whole) + point + decimals


def read_number(text: str, *, unit: str = "", is_possible: Callable[[float], bool] = lambda _: True) -> float:
    """The field's `unit` may follow the number. `is_possible` rules out a meaning that the field cannot take."""
    bare = unicodedata.normalize("NFKC", text[: _MAX_LENGTH + 1]).strip()
    if unit and bare.casefold().endswith(ending := unicodedata.normalize("NFKC", unit).casefold()):
        bare = bare[: -len(ending)].strip()
    meanings = [each for each in meanings_of(bare) if math.isfinite(each)]
    if not meanings:
        raise NumberError("Give a number, such as 250 or 0.5")
    possible = meanings if len(meanings) == 1 else list(filter(is_possible, meanings)) or meanings[:1]
    if len(possible) > 1:
        small, large = sorted(possible, key=abs)
        raise NumberError(f"“{bare}” has two meanings. Write {as_typed(large)} or {as_typed(small)}", (large, small))
    return possible[0]


def read_labelled(text: str, label: str, *, unit: str = "", highest: float = math.inf) -> float:
    """For a form that shows one error for all its fields."""
    try:
        return read_number(text, unit=unit, is_possible=lambda value: value <= highest)
    except NumberError as error:
        raise InputError(f"{label}: {error}.") from None


def alternatives(annotation: Any) -> list[Any]:
    """Returns the bare types that an annotation allows, including NoneType."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return alternatives(arguments[0])
    if origin in (Union, UnionType):
        return [each for argument in arguments for each in alternatives(argument)]
    return [annotation]


def is_numeric(annotation: Any) -> bool:
    return set(alternatives(annotation)) - {NoneType} in ({int}, {float})


def read_for(annotation: Any, text: str, *, unit: str = "") -> float:
    """Read a number for a field of that type, whose bounds may leave only one of two meanings."""

    def is_possible(value: float) -> bool:
        try:
            TypeAdapter(annotation).validate_python(value)
        except ValidationError:
            return False
        return True

    return read_number(text, unit=unit, is_possible=is_possible)


@cache
def _as_typed_model(model: type[BaseModel]) -> Any:
    def read(value: object, info: ValidationInfo) -> object:
        annotation = model.model_fields[info.field_name or ""].rebuild_annotation()
        return read_for(annotation, value) if isinstance(value, str) and is_numeric(annotation) else value

    validators: dict[str, Any] = {"read": field_validator("*", mode="before")(read)}
    return create_model(model.__name__, __base__=model, __validators__=validators)


def from_a_form(model: type[M]) -> type[M]:
    """The model of a request, for a page. The API's own model takes a point as the decimal mark, as programs do."""
    typed: type[M] = _as_typed_model(model)
    return typed
