"""What people may type into a note, a name or a comment."""

from plant.errors import InputError


def is_plain_line(text: str, longest: int) -> bool:
    return len(text) <= longest and text.isprintable()


def require_plain_line(text: str, longest: int, *, what: str) -> None:
    """`what` starts the sentence, as in "The note"."""
    if not is_plain_line(text, longest):
        raise InputError(f"{what} must be plain text of at most {longest} characters.")
