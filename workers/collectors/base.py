from typing import Protocol

from plant.instruments.queries import Instrument


class SourceError(Exception):
    """The source cannot be reached. The message is shown to operators."""


class Collector(Protocol):
    def poll(self, instrument: Instrument) -> float:
        """Store what has arrived, and return the seconds until the next poll. Raises SourceError."""

    def close(self) -> None: ...
