"""Turns pydantic's findings into sentences. No other module reads a finding."""

from collections.abc import Iterable

from pydantic import ValidationError
from pydantic_core import ErrorDetails

_WORDS = {"extra_forbidden": "there is no such key", "missing": "this key is required"}


def key_of(location: tuple[int | str, ...]) -> str:
    """Write a key such as `instruments[2].source.folder`, counting from one as a reader of the file would."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location if part != "[key]")
    return "".join(parts).lstrip(".")


def _message_of(finding: ErrorDetails) -> str:
    return finding["msg"].removeprefix("Value error, ")


def reason_of(error: ErrorDetails) -> str:
    if error["type"] == "string_pattern_mismatch":
        is_slug = "a-z" in str(error.get("ctx", {}).get("pattern"))
        return "use only small letters, digits, - and _" if is_slug else "control characters are not allowed"
    message = _WORDS.get(error["type"]) or _message_of(error).replace("Input should", "should")
    return message[:1].lower() + message[1:]


def describe(error: ValidationError) -> str:
    """Join the first few findings. A misspelt key comes first, since it is usually why another key is missing."""
    findings = sorted(error.errors(), key=lambda finding: finding["type"] != "extra_forbidden")[:3]
    return "; ".join(": ".join(filter(None, (key_of(finding["loc"]), reason_of(finding)))) for finding in findings)


def first_finding(error: ValidationError) -> tuple[str, str]:
    """Return the key of the first finding, and its reason as a clause."""
    finding = error.errors()[0]
    return key_of(finding["loc"]), reason_of(finding)


def sentences_by_field(error: ValidationError) -> dict[str, str]:
    """Return one sentence for each field that is wrong, in the order of the fields."""
    return {str(finding["loc"][0]): f"{_message_of(finding)}." for finding in error.errors()}


def first_sentence(error: ValidationError) -> tuple[str, str]:
    """Return the first field that is wrong, and its sentence."""
    return next(iter(sentences_by_field(error).items()))


def describe_change(error: ValidationError, *, field: str) -> str:
    """Say why one changed setting was refused. `field` is its name in the request, which differs from its key."""
    finding = error.errors()[0]
    if finding["type"] == "less_than_equal":
        return f"{field}: It can be at most {finding['ctx']['le']:,.0f}."
    return f"{_message_of(finding)}."


def describe_request(findings: Iterable[ErrorDetails]) -> str:
    """Describe every finding in an HTTP request. A location starts with the part of the request, such as `query`."""
    clauses = []
    for finding in findings:
        part, *names = map(str, finding["loc"])
        clauses.append(f"{'.'.join(names) or part}: {_message_of(finding).rstrip('.')}")
    return "; ".join(clauses) + "."
