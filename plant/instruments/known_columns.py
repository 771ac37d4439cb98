"""A source remembers which column it has been reading, so that another column is never read in its place."""

import re
from datetime import datetime

from pydantic import BaseModel, ConfigDict


class Header(BaseModel):
    """The columns of a table, or the fields of a line."""

    model_config = ConfigDict(frozen=True)

    names: tuple[str, ...]
    units: tuple[str | None, ...]  # None where the unit is neither stated nor set
    choices: tuple[int, ...]  # the columns that hold numbers
    is_named: bool = True  # False if the names only count the columns

    def meaning(self, index: int) -> tuple[str, bool]:
        """A column keeps its meaning if its name changes only in case, punctuation or a stated unit."""
        name = self.names[index].casefold().replace((self.units[index] or "").casefold(), "")
        return "".join(re.findall(r"[^\W_]+", name)), self.units[index] is not None


class Known(BaseModel):
    header: Header
    chosen: int | None  # None if a person has said that such files are not to be read


class Change(BaseModel):
    """A header that leaves in doubt which column to read."""

    header: Header
    origin: str
    since: datetime
    example: str = ""  # a row or line under that header, as it came
    is_current: bool  # it concerns the newest readings, and so is an alarm
    is_followed: bool = False  # the column is still there under its name, and is being read


class KnownColumns(BaseModel):
    known: tuple[Known, ...] = ()
    change: Change | None = None
    decision_count: int = 0  # each decision makes the collector read the held rows again

    @property
    def is_blocked(self) -> bool:
        """The newest rows are being held back."""
        return self.change is not None and self.change.is_current and not self.change.is_followed

    @property
    def expected_name(self) -> str:
        return next((each.header.names[each.chosen] for each in self.known[::-1] if each.chosen is not None), "")

    def decided(self, header: Header) -> Known | None:
        same = (each for each in self.known if (each.header.names, each.header.units) == (header.names, header.units))
        return next(same, None)

    def choose(self, header: Header, selected: int | None) -> tuple[int | None, bool]:
        """The column to read, if any, and whether the header is in doubt. The settings name `selected`."""
        if decided := self.decided(header):
            return decided.chosen, False
        if not self.known:
            return selected, False
        meanings = {each.header.meaning(each.chosen) for each in self.known if each.chosen is not None}
        same = [index for index in range(len(header.names)) if header.is_named and header.meaning(index) in meanings]
        if selected in same:
            return selected, False
        return same[0] if len(same) == 1 else None, True
