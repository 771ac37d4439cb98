"""The errors that are shown to users as they stand."""


class InputError(Exception):
    """A user's mistake, told in one sentence that names the file, line, key or option."""


class NotFoundError(InputError):
    """What was asked for does not exist."""
