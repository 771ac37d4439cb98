"""What a kind of source provides, and what it is given. Its modules are imported on first use, with their libraries."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Generic, Protocol, TypeVar
from zoneinfo import ZoneInfo

from sqlalchemy import Engine

from ingest.formats.base import Parsed
from plant.instruments.queries import Instrument
from plant.instruments.sources import Source

S = TypeVar("S", bound=Source)


class SourceError(Exception):
    """The source cannot be reached. The message is shown to operators."""


@dataclass(frozen=True)
class Assignment(Generic[S]):
    """The source that a collector is to read, and where its records go."""

    instrument: Instrument
    source: S
    zone: ZoneInfo  # of the instrument's clock
    deliver: Callable[[Parsed], None]  # spools the records, so that they outlast an outage of the database
    engine: Engine  # for a source that stores a read position together with its records
    on_stored: Callable[[], None]  # such a source calls this after each transaction


class Collector(Protocol):
    """The class `Collector` in a kind's collector.py. It is made from an Assignment."""

    def poll(self) -> float:
        """Hand on what has arrived, and return the seconds until the next poll. Raises SourceError."""

    def close(self) -> None: ...


def provided_by(source: Source | None, module: str, name: str) -> Any:
    """A class or function from the folder of a source's kind. None if the kind lacks it, or lacks its library."""
    package = f"ingest.sources.{source.KEY}" if source and not source.lacking_extra else ""
    if package and find_spec(package) and find_spec(f"{package}.{module}"):
        return getattr(import_module(f"{package}.{module}"), name, None)
    return None
