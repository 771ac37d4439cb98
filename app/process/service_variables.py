"""The file that gives the Windows service its environment variables. Every user could read them in the registry."""

import codecs
import re
from pathlib import Path

from plant.errors import InputError

_NAME = "siltwatch.env"
_HEADING = "# The service's environment variables, one on a line, as in SILTWATCH_LOG_LEVEL=debug. Keep this file."


def read_variables(data_dir: Path) -> dict[str, str]:
    """The file is required. Without its database URL, the service would start an empty plant that looks well."""
    variables = {}
    for number, line in enumerate(_lines(data_dir / _NAME), 1):
        if found := re.fullmatch(r"""\s*(\w+)\s*=\s*(["']?)([^\x00]*?)\2\s*""", line):
            variables[found[1]] = found[3]
        elif line.strip() and not line.lstrip().startswith("#"):
            # The line is not quoted, since it may hold a password.
            raise InputError(f"Line {number} of {data_dir / _NAME} must look like NAME=value.")
    return variables


def save_variables(data_dir: Path, variables: dict[str, str]) -> None:
    """Create the file if it is missing, and set these variables in it. Its other lines stay."""
    path = data_dir / _NAME
    lines = _lines(path) if path.exists() else [_HEADING]
    kept = [line for line in lines if line.partition("=")[0].strip() not in variables]
    added = [f"{name}={value}" for name, value in variables.items()]
    path.write_text("".join(f"{line}\n" for line in kept + added), encoding="utf-8")


def _lines(path: Path) -> list[str]:
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path} is missing: put it back, or run siltwatch service --install again.") from None
    # PowerShell writes UTF-16, and Notepad may begin UTF-8 with a mark.
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if is_wide else "utf-8-sig").splitlines()
    except UnicodeError:
        raise InputError(f"{path} must be saved as UTF-8.") from None
