"""Where an instrument's data comes from: the `source` key of a plant file."""

from typing import Literal

from plant.site.config import Config, Line


class TableOptions(Config):
    """What a logger table may not tell by itself."""

    column: Line | None = None
    unit: Line | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None


class FolderSource(TableOptions):
    folder: Line  # absolute once stored
    pattern: Line = "*"
