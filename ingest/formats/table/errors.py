from ingest.formats.base import FormatError


class AmbiguousError(FormatError):
    """The rows so far can be read in two ways. More rows may settle it."""


class NoSuchColumnError(FormatError):
    pass


class MixedSeriesError(FormatError):
    def __init__(self, message: str, names: list[str]) -> None:
        super().__init__(message, "series")
        self.names = names


class CellError(ValueError):
    """One row cannot be read; the others can."""


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:60] + "…")
