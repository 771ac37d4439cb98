"""Paths as people paste them."""

import os
import re
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator

from plant.config.base import Line

_QUOTES = ('""', "''", "“”", "„“")
_WINDOWS_PATH = re.compile(r"[A-Za-z]:([\\/]|$)|\\\\|smb://")


def unquoted(text: str) -> str:
    """Windows' "Copy as path" adds quotes. A space at the end is kept only if the folder really has one."""
    bare = text.strip()
    if len(bare) > 2 and bare[0] + bare[-1] in _QUOTES:
        return bare[1:-1].strip()
    return text if bare != text and os.path.isdir(text) else bare  # noqa: PTH112 - it never raises


def objection_to_foreign_path(text: str) -> str | None:
    if os.name == "nt" or not _WINDOWS_PATH.match(text):
        return None
    return (
        "this is a Windows path, but Siltwatch does not run on Windows here. Share the folder, mount the share on this "
        "computer, for example with “sudo mount -t cifs //server/share /mnt/share -o ro,username=NAME”, "
        "and give the path under /mnt/share"
    )


def objection_to_path(text: str) -> str | None:
    if Path(text).is_absolute():
        return None
    return (
        objection_to_foreign_path(text) or f"give the whole path, such as {Path(Path.cwd().anchor, 'data', 'intake')}"
    )


PathText = Annotated[Line, BeforeValidator(lambda text: unquoted(text) if isinstance(text, str) else text)]
