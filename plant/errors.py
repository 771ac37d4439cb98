"""The one error that is shown to users as it stands."""


class InputError(Exception):
    """A user's mistake, told in one sentence that names the file, line, key or option."""
