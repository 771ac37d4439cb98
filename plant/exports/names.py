"""Slugs as the names of files, folders and sheets. No slug begins with an underscore, so no two names collide."""

import re
import sys

_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


def file_stem(name: str) -> str:
    """For a download, which may land on Windows whatever the server runs."""
    return f"_{name}" if _WINDOWS_DEVICE.fullmatch(name) else name


def folder_name(slug: str) -> str:
    """Other systems keep the slug, since programs may already read from that folder."""
    return file_stem(slug) if sys.platform == "win32" else slug


def sheet_name(slug: str) -> str:
    """Excel keeps the name History for its own record of changes."""
    return f"_{slug}" if slug == "history" else slug
