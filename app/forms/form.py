"""One walk over a Config's fields both lays out the form and reads it back, so the two cannot disagree."""

from collections import ChainMap
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import count
from types import NoneType
from typing import Any, Generic, Literal, TypeVar, get_args, get_origin

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from app.forms.controls import Control, Group, Kind, as_text, bare, options_of
from app.inputs.numbers import NumberError, alternatives, is_numeric, read_for
from plant.config.asking import Ask
from plant.config.base import Config
from plant.config.validation import reason_of
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig

C = TypeVar("C", bound=Config)

_WORDS = {
    "missing": "this is needed",
    "int_from_float": "give a whole number",
}


def _is_table(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Config)


class Form(Generic[C]):
    """`stored` is what is saved now, or what a new one starts with. Only what the user changed replaces it.

    `config` is the result, or None if it is not valid. A post with `reshape` is drawn again without complaints.
    The fields may refer to `instruments`, which include signals. `offered` narrows drop-downs, by their names.
    """

    def __init__(
        self,
        model: type[C],
        stored: C | Mapping[str, Any],
        posted: Mapping[str, Any] | None = None,
        *,
        instruments: Sequence[InstrumentConfig] = (),
        offered: Mapping[str, Collection[str]] | None = None,
    ) -> None:
        self._instruments, self._offered = instruments, offered or {}
        self.controls: dict[str, Control] = {}
        self.errors: list[str] = []  # the errors that belong to no control
        self.is_submitted = posted is not None and "reshape" not in posted
        self._posted = posted or {}
        self._is_faulty = False
        config = self._table(model, dict(stored), "", Ask(""), {})
        self.config: C | None = None if self._is_faulty else config

    @property
    def groups(self) -> list[Group]:
        groups: dict[str, Group] = {}
        for control in self.controls.values():
            groups.setdefault(control.ask.group, Group(control.ask.group)).controls.append(control)
        # What is folded away comes last, and a table's own group before those that it opens.
        return sorted(groups.values(), key=lambda group: group.is_advanced)

    @property
    def has_errors(self) -> bool:
        return bool(self.errors) or any(control.error for control in self.controls.values())

    def refuse(self, key: str, reason: str) -> None:
        """Show the reason at the control that is nearest to the key."""
        self._is_faulty, self.config = True, None
        if not self.is_submitted:
            return
        sentence = reason[:1].upper() + reason[1:].rstrip(".") + "."
        within = [name for name in self.controls if f"{name}.".startswith(f"{key}.")]
        around = [name for name in reversed(self.controls) if key.startswith(f"{name}.")]
        if name := next(iter(within + around), None):
            self.controls[name].error = self.controls[name].error or sentence
        else:
            self.errors.append(f"{key}: {sentence}" if key else sentence)

    def refuse_for(self, error: InputError) -> None:
        """Show an error from saving, whose message begins with the key and a colon."""
        key, _, reason = str(error).partition(": ")
        self.refuse(key, reason)

    def _table(self, model: type[C], stored: dict[str, Any], prefix: str, outer: Ask, around: Mapping[str, Any]) -> Any:
        values = dict(stored)
        for key, info in model.model_fields.items():
            if key not in values and not info.is_required():
                values[key] = info.get_default(call_default_factory=True)
            ask = next((each for each in info.metadata if isinstance(each, Ask)), None)
            settings = ChainMap(values, dict(around))
            if ask and (ask.when is None or ask.when(settings)):
                if not ask.group:
                    ask = replace(ask, group=outer.group, advanced=ask.advanced or outer.advanced)
                values[key] = self._field(prefix + key, info, ask, values.get(key), settings)
                if values[key] is None and NoneType not in alternatives(info.annotation):
                    del values[key]
        try:
            return model.model_validate(values)
        except ValidationError as error:
            self._blame(error, model, prefix)
            return None

    def _blame(self, error: ValidationError, model: type[Config], prefix: str) -> None:
        was_faulty = self._is_faulty
        for finding in error.errors():
            key = ".".join(map(str, finding["loc"]))
            reason = _WORDS.get(finding["type"]) or reason_of(finding)
            named, _, rest = reason.partition(": ")
            if not key and rest and named.split(".")[0] in model.model_fields:  # a rule that spans fields
                key, reason = named, rest
            # A table within that failed has told why, and is now merely absent.
            has_told = was_faulty and any(
                control.error and name.startswith(f"{prefix}{key}.") for name, control in self.controls.items()
            )
            if not has_told:
                self.refuse((prefix + key).rstrip("."), reason)

    def _field(self, name: str, info: FieldInfo, ask: Ask, stored: Any, settings: Mapping[str, Any]) -> Any:
        kind = bare(info.annotation)
        origin, members = get_origin(kind), get_args(kind)
        if _is_table(kind):
            return self._nested(name, alternatives(info.annotation), ask, stored, settings)
        if origin is dict:
            return self._dict(name, members[1], ask, stored or {}, settings)
        if origin is tuple and Ellipsis not in members:
            parts = zip(members, ask.parts, stored or [None] * len(members), strict=True)
            values = [
                self._scalar(f"{name}.{index}", member, replace(ask, title=title), value)
                for index, (member, title, value) in enumerate(parts)
            ]
            return None if all(value is None for value in values) else values
        if origin in (tuple, list):
            first = [bare(members[0])] if info.is_required() and _is_table(bare(members[0])) else []
            return self._list(name, members[0], ask, list(stored or first), settings)
        return self._scalar(name, info.rebuild_annotation(), ask, stored)

    def _typed(self, name: str, ask: Ask, kind: Kind, stored: str, **extras: Any) -> str | None:
        """Add a control. Returns what the user has changed it to, if anything."""
        control = self.controls[name] = Control(name, ask.title, ask, kind, stored, stored, **extras)
        control.reshapes |= ask.reshapes
        posted = self._posted.get(name)
        if not isinstance(posted, str):
            return None
        text = posted.replace("\r\n", "\n").strip()
        # Compared with what the page showed, so that it does not undo what somebody else has changed since.
        shown = str(self._posted.get(f"was:{name}", stored)).replace("\r\n", "\n").strip()
        if text == shown:
            return None
        control.text = text
        return text

    def _scalar(self, name: str, annotation: Any, ask: Ask, stored: Any) -> Any:
        kind = bare(annotation)
        if kind is bool and not ask.choices:
            text = self._typed(name, ask, "checkbox", as_text(stored))
            return bool(stored if text is None else text)
        if (options := self._options(name, kind, ask, stored)) or ask.refers_to:
            choices = {str(value): label for value, label in options.items()}
            if stored is None or NoneType in alternatives(annotation):
                choices = {"": ask.empty or ("Choose…" if choices else "None that fits is set up yet")} | choices
            shown = str(stored) if isinstance(stored, bool) else as_text(stored)
            text = self._typed(name, ask, "select", shown, choices=choices)
            if text and text not in choices and (ask.refers_to or name in self._offered):
                self.refuse(name, "choose one of the list")
            return stored if text is None else {str(value): value for value in options}.get(text, text or None)
        if ask.secret:
            ask = replace(ask, empty="Kept as it is") if stored else ask
            return self._typed(name, ask, "password", "") or stored
        suggestions = ask.suggestions() if ask.suggestions else ()
        shape: Kind = "number" if kind in (int, float) else "text"
        text = self._typed(name, ask, shape, as_text(stored), suggestions=suggestions)
        if text and shape == "number":
            return self._number(name, annotation, ask, text, stored)
        return stored if text is None else text or None

    def _number(self, name: str, annotation: Any, ask: Ask, text: str, stored: Any) -> Any:
        try:
            return read_for(annotation, text, unit=ask.unit)
        except NumberError as error:
            self.refuse(name, str(error))
            return stored

    def _options(self, name: str, kind: Any, ask: Ask, stored: Any) -> dict[Any, str]:
        if ask.refers_to:
            fitting = {each.slug: each.name for each in self._instruments if ask.refers_to(each.spec)}
            return fitting if stored is None or stored in fitting else fitting | {stored: stored}
        options = options_of(kind, ask)
        return {value: label for value, label in options.items() if value in self._offered.get(name, options)}

    def _dict(self, name: str, member: Any, ask: Ask, stored: dict[Any, Any], settings: Mapping[str, Any]) -> Any:
        if not ask.choices:
            if (text := self._typed(name, ask, "lines", as_text(stored))) is None:
                return stored
            pairs = [line.partition("=") for line in text.splitlines() if line.strip()]
            if not all(sign for _, sign, _ in pairs):
                self.refuse(name, "write each line as name = value")
            return {key.strip(): value.strip() for key, _, value in pairs}
        values = dict(stored)
        for key, title in ask.choices.items():
            if key in stored or ask.key_when is None or ask.key_when(key)(settings):
                of_key = replace(ask, title=title, choices={})  # the choices named the keys, not the values
                values[key] = self._scalar(f"{name}.{key}", member, of_key, stored.get(key))
        return {key: value for key, value in values.items() if value is not None}

    def _list(self, name: str, member: Any, ask: Ask, stored: list[Any], settings: Mapping[str, Any]) -> list[Any]:
        if _is_table(bare(member)):
            return self._rows(name, [*alternatives(member), NoneType], ask, stored, settings)
        if get_origin(bare(member)) is Literal:
            options = options_of(bare(member), ask)
            ticked = [
                value
                for value, label in options.items()
                if self._scalar(f"{name}.{value}", bool, replace(ask, title=f"{ask.title}: {label}"), value in stored)
            ]
            return stored if set(ticked) == set(stored) else ticked
        text = self._typed(name, ask, "lines", as_text(stored))
        if text is None:
            return stored
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        return [self._number(name, member, ask, line, None) for line in lines] if is_numeric(member) else lines

    def _rows(self, name: str, kinds: list[Any], ask: Ask, stored: list[Any], settings: Mapping[str, Any]) -> list[Any]:
        """Each row can be switched off, and one that is off waits at the end."""
        rows = []
        for index in count():
            title = f"{ask.title} {index + 1}"
            of_row = replace(ask, title=title, group=title)
            before = stored[index] if index < len(stored) else None
            rows.append(self._nested(f"{name}.{index}", kinds, of_row, before, settings))
            is_last = index >= len(stored) and not self._posted.get(f"{name}.{index + 1}")
            if is_last and not self.controls[f"{name}.{index}"].text:
                break
        return [row for row in rows if row is not None]

    def _nested(self, name: str, kinds: list[Any], ask: Ask, stored: Any, settings: Mapping[str, Any]) -> Any:
        """`stored` may be a class, to start a new form with that kind chosen."""
        labels = ask.kinds(settings) if ask.kinds else {}
        kinds = list(labels) or kinds
        tables = {kind.__name__: kind for kind in kinds if kind is not NoneType}
        before = stored if isinstance(stored, type) else type(stored)
        chosen = before.__name__ if before in tables.values() else "" if NoneType in kinds else next(iter(tables))
        if len(kinds) > 1:
            choices = {each: labels.get(kind, ask.choices.get(each, "In use")) for each, kind in tables.items()}
            choices |= {"": labels.get(NoneType, ask.empty or "Not in use")} if NoneType in kinds else {}
            fitting = {key: label for key, label in choices.items() if label}
            text = self._typed(name, ask, "select", chosen, choices=fitting, reshapes=True)
            chosen = chosen if text is None else text
            if chosen in choices and chosen not in fitting:  # a setting above it has changed
                chosen = self.controls[name].text = next(iter(fitting))
        if chosen not in tables:
            if chosen:
                self.refuse(name, "choose one of the list")
            return None
        kept = dict(stored) if isinstance(stored, tables[chosen]) else {}
        return self._table(tables[chosen], kept, f"{name}.", ask, settings)
