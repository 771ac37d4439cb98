from ingest.formats.base import FormatError, option
from plant.errors import InputError


class AmbiguousError(FormatError):
    """The rows so far can be read in two ways. More rows may settle it."""


class NoSuchColumnError(FormatError):
    pass


class CellError(ValueError):
    """One row cannot be read; the others can."""


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:60] + "…")


def without_option_names(error: InputError) -> str:
    """Return the error's message, for a form whose fields are named like the options."""
    if isinstance(error, FormatError) and error.setting:
        return str(error).replace(option(error.setting), f"the {error.setting.replace('_', ' ')}")
    return str(error)
