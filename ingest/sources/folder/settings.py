"""The settings of a watched folder."""

from collections.abc import Callable
from pathlib import PurePath
from typing import Annotated, Self

from pydantic import AfterValidator

from plant.config.asking import Ask
from plant.config.base import Line
from plant.config.paths import PathText
from plant.instruments.models import Model
from plant.instruments.sources import Source
from plant.instruments.table_options import TableOptions


def _within_folder(pattern: str) -> str:
    if pattern.startswith(("/", "\\")) or ":" in pattern:
        raise ValueError("give names within the folder, such as *.csv, and not a whole path")
    if any("**" in part and part != "**" for part in pattern.split("/")[:-1]):
        raise ValueError("** must be alone between slashes, as in **/*.csv")
    return pattern


class FolderSource(Source, TableOptions):
    KEY, TITLE = "folder", "A folder"

    # Absolute once stored.
    folder: Annotated[
        PathText,
        Ask("Folder", "Give its whole path on the computer that runs Siltwatch. Siltwatch only reads this folder."),
    ]
    pattern: Annotated[
        Line,
        AfterValidator(_within_folder),
        Ask("File names", "* means all files. *.csv means only the files whose names end in .csv."),
    ] = "*"

    @property
    def shared_place(self) -> str:
        """A Windows drive or share, or else the top of the path, where a share is mounted."""
        path = PurePath(self.folder)
        return path.anchor if path.drive else str(PurePath(*path.parent.parts[:3]))

    @property
    def column_settings(self) -> object:
        return self.column, self.unit, self.sheet, self.rows_where, self.time_columns

    @classmethod
    def fits(cls, model: Model) -> bool:
        return not model.is_combined

    def with_whole_paths(self, resolve: Callable[[str], str]) -> Self:
        return self.model_copy(update={"folder": resolve(self.folder)})
