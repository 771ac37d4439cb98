"""What a top-level table of the plant file has to provide."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

from sqlalchemy import Connection

from plant.config.paths import objection_to_foreign_path, unquoted
from plant.errors import InputError

Content = TypeVar("Content")


@dataclass(frozen=True)
class Applying:
    base: Path | None  # the file's folder; an uploaded file has none
    remarks: list[str] = field(default_factory=list)  # for the user

    def path(self, text: str) -> str:
        text = unquoted(text)
        if Path(text).is_absolute():
            return text
        if objection := objection_to_foreign_path(text):
            raise InputError(f"{text}: {objection}.")
        if self.base is None:
            raise InputError(f"{text!r} is relative; give its whole path on the computer that runs Siltwatch.")
        return str(self.base / text)


@dataclass(frozen=True)
class Section(Generic[Content]):
    key: str
    content: type[Content]  # a Config for `[key]`, a list of them for `[[key]]`
    export: Callable[[Connection], Content]
    apply: Callable[[Connection, Content, Applying], None]  # only if the file has the key


@contextmanager
def key_errors(key: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{key}: {error.filename}: {error.strerror}.") from error
    except InputError as error:
        raise InputError(f"{key}: {error}") from error


def refuse_repeats(key: str, entries: Sequence[Any], name: str) -> None:
    seen = set()
    for number, entry in enumerate(entries, 1):
        if (value := getattr(entry, name)) in seen:
            raise InputError(f"{key}[{number}].{name}: {str(value)!r} is used twice.")
        seen.add(value)
