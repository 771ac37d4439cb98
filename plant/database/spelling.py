"""Paths that Postgres can take. On Windows it reads them in the local code page, and not as Unicode."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from secrets import token_hex

from plant.errors import InputError


def spelled_for_postgres(path: Path) -> Path:
    """On Windows, use the short names of folders such as José or 水电. Some disks keep no short names."""
    if sys.platform == "win32" and not str(path).isascii():
        import pywintypes
        import win32api

        if not path.exists() and path.parent != path:
            return spelled_for_postgres(path.parent) / path.name
        with suppress(pywintypes.error):
            path = Path(win32api.GetShortPathName(str(path)))
        if str(path).encode("mbcs", "replace").decode("mbcs") != str(path):
            raise InputError(f"Postgres cannot use the letters in {path}: choose a folder with a plain Latin name.")
    return path


def _is_utf8_to_postgres(path: Path) -> bool:
    if sys.platform == "win32":
        return str(path).isascii()
    return os.fsencode(path).decode(errors="replace").encode() == os.fsencode(path)


@contextmanager
def initdb_inputs(installation: Path, staging: Path) -> Iterator[list[str | Path]]:
    """Yield the options that tell initdb where its input files are.

    initdb writes their path into an SQL statement, which must be valid UTF-8. If it is not, initdb is given a copy.
    """
    if _is_utf8_to_postgres(installation):
        yield []
        return
    places = (staging, Path(os.environ.get("PROGRAMDATA") or tempfile.gettempdir()))
    place = next(filter(_is_utf8_to_postgres, places), None)
    if place is None:
        raise InputError(f"Postgres cannot be set up from {installation}: install Siltwatch under a plain Latin name.")
    copy = place / f"siltwatch-initdb-{token_hex(8)}"
    try:
        shutil.copytree(next(installation.glob("share/**/postgres.bki")).parent, copy)
        yield ["-L", copy]
    finally:
        shutil.rmtree(copy, ignore_errors=True)
