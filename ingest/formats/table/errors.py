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
