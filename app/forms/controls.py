"""One input of a form, and how a value is written in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import NoneType
from typing import Any, Literal, TypeAlias, get_args, get_origin

from app.inputs.numbers import alternatives, as_typed
from plant.config.asking import Ask

Kind: TypeAlias = Literal["text", "number", "password", "select", "checkbox", "lines"]


@dataclass
class Control:
    name: str  # the setting's key, as in source.folder
    label: str
    ask: Ask
    kind: Kind
    stored: str
    text: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    suggestions: Sequence[str] = ()
    reshapes: bool = False
    error: str = ""

    def offer(self, values: Sequence[str]) -> None:
        """Turn a text field into a list, which also holds what has been typed."""
        self.kind, self.choices = "select", {"": "Choose…"} | {value: value for value in (*values, self.text) if value}


@dataclass
class Group:
    title: str
    controls: list[Control] = field(default_factory=list)

    @property
    def is_advanced(self) -> bool:
        return all(control.ask.advanced for control in self.controls)

    @property
    def needs_attention(self) -> bool:
        return any(control.error or control.text != control.stored for control in self.controls)


def bare(annotation: Any) -> Any:
    return next(each for each in alternatives(annotation) if each is not NoneType)


def options_of(annotation: Any, ask: Ask) -> dict[Any, str]:
    if get_origin(annotation) is Literal:
        return {value: ask.choices.get(value, str(value)) for value in get_args(annotation)}
    return dict(ask.choices)


def as_text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float):
        return as_typed(value)
    if isinstance(value, Mapping):
        return "\n".join(f"{key} = {as_text(each)}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return "\n".join(map(as_text, value))
    return "" if value is None else str(value)
