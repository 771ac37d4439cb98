"""What people may type into a note, a name or a comment."""

from collections.abc import Sequence

from plant.errors import InputError


def is_plain_line(text: str, longest: int) -> bool:
    return len(text) <= longest and text.isprintable()


def require_plain_line(text: str, longest: int, *, what: str) -> None:
    """`what` starts the sentence, as in "The note"."""
    if not is_plain_line(text, longest):
        raise InputError(f"{what} must be plain text of at most {longest} characters.")


def listed(names: Sequence[str]) -> str:
    """Join names as a sentence does: "Intake, Forebay and Penstock", or "Units 1 and 2"."""
    if len(names) < 2:
        return "".join(names)
    parts = [name.rpartition(" ") for name in names]
    nouns = {noun for noun, _, _ in parts}
    if len(nouns) == 1 and nouns <= {"Unit", "Turbine", "Machine"}:
        return f"{nouns.pop()}s {listed([number for _, _, number in parts])}"
    return f"{', '.join(names[:-1])} and {names[-1]}"
