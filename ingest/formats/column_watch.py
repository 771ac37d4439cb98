"""Holding the headers of one delivery against the columns that its source has been reading."""

from dataclasses import dataclass
from datetime import datetime

from plant.instruments.known_columns import Header, Known, KnownColumns


@dataclass
class ColumnWatch:
    columns: KnownColumns
    first_known: Known | None = None  # the header that a source without memory has learned
    doubted: Header | None = None
    is_followed: bool = False  # the doubted header still has the column under its name
    last_doubted_at: datetime | None = None  # the time of the newest row under that header
    example: str = ""  # a line under that header, as it came
    has_held_rows: bool = False

    def hold(self, header: Header) -> None:
        self.doubted, self.is_followed, self.has_held_rows = header, False, True

    def choose(self, header: Header, selected: int | None, example: str = "") -> int | None:
        """The column to read. With None, the rows under this header are held back."""
        if not self.columns.known and selected is not None:
            self.first_known = Known(header=header, chosen=selected)
            self.columns = KnownColumns(known=(self.first_known,))
        chosen, is_doubted = self.columns.choose(header, selected)
        if is_doubted:
            self.doubted, self.is_followed, self.example = header, chosen is not None, example
        self.has_held_rows |= is_doubted
        return chosen
