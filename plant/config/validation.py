"""Pydantic's findings, in the words of a plant file."""

from pydantic import ValidationError
from pydantic_core import ErrorDetails

_WORDS = {"extra_forbidden": "there is no such key", "missing": "this key is required"}


def key_of(location: tuple[int | str, ...]) -> str:
    """As in `instruments[2].source.folder`, counting from one as a reader of the file would."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location if part != "[key]")
    return "".join(parts).lstrip(".")


def reason_of(error: ErrorDetails) -> str:
    if error["type"] == "string_pattern_mismatch":
        is_slug = "a-z" in str(error.get("ctx", {}).get("pattern"))
        return "use only small letters, digits, - and _" if is_slug else "control characters are not allowed"
    message = _WORDS.get(error["type"]) or error["msg"].removeprefix("Value error, ").replace("Input should", "should")
    return message[:1].lower() + message[1:]


def describe(error: ValidationError) -> str:
    """The first few findings as one sentence, a misspelt key first: it is usually why another is missing."""
    findings = sorted(error.errors(), key=lambda finding: finding["type"] != "extra_forbidden")[:3]
    return "; ".join(": ".join(filter(None, (key_of(finding["loc"]), reason_of(finding)))) for finding in findings)


def first_finding(error: ValidationError) -> tuple[str, str]:
    """The key at fault and the reason."""
    first = error.errors()[0]
    return key_of(first["loc"]), reason_of(first)
