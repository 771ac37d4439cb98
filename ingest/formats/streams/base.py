"""What a protocol is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from ingest.formats.column_watch import ColumnWatch
from ingest.layouts import Layout
from ingest.sources.port.settings import PortSource
from plant.instruments.models import Model
from science.arrays import Floats


class BadLineError(ValueError):
    """The line should have been a reading, or part of one. The message says why it is not."""


@dataclass(frozen=True)
class Line:
    text: str  # without its end
    time_s: float  # on any steady clock
    is_whole: bool = True


@dataclass(frozen=True)
class Record:
    layout: Layout
    words: Floats


@dataclass(frozen=True)
class Device:
    model: Model
    settings: PortSource
    columns: ColumnWatch | None = None


# A protocol returns None for a line that completes no reading. The dict is its own state, and holds only JSON.
Protocol: TypeAlias = Callable[[Line, dict[str, Any], Device], Record | None]


def escaped(text: str, max_length: int = 60) -> str:
    return text[:max_length].encode("unicode_escape").decode() + ("…" if len(text) > max_length else "")


def is_prose(text: str) -> bool:
    """Return whether the text is a banner, an echo or a status message."""
    is_legible = text.isascii() and text.replace("\t", " ").isprintable()
    letters, digits = sum(map(str.isalpha, text)), sum(map(str.isdigit, text))
    return is_legible and (not digits or 2 * letters > digits) and not text.lstrip("+-.")[:1].isdigit()
