import re

from ingest.formats.base import FormatError


class AmbiguousError(FormatError):
    """The rows so far can be read in two ways. More rows may settle it."""


class NoSuchColumnError(FormatError):
    pass


class CellError(ValueError):
    """One row cannot be read; the others can."""


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:60] + "…")


def option(name: str) -> str:
    return f"--{name.replace('_', '-')} (source.{name} in the plant file)"


def without_option_names(message: str) -> str:
    """For a form that asks for the options itself."""
    message = re.sub(
        r"(--[a-z-]+)? \(source\.(\w+) in the plant file\)", lambda m: f"source.{m[2]}" if m[1] else "", message
    )
    return re.sub(r"\bsource\.(\w+)", lambda match: f"the {match[1].replace('_', ' ')}", message)
