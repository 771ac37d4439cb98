"""Parts of Siltwatch whose libraries are installed only on request."""

from importlib.util import find_spec


def lacking_extra(extra: str, library: str) -> str | None:
    """Say what to install, or return None if the library is there."""
    if find_spec(library):
        return None
    return f'Siltwatch was installed without its extra "{extra}". Install it again, as in: pip install ".[{extra}]"'
