from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    verdict: Literal["ok", "note", "MEND"]  # a note is worth knowing, but may be as the plant wants it
    text: str


def ok(text: str) -> Finding:
    return Finding("ok", text)


def note(text: str) -> Finding:
    return Finding("note", text)


def mend(text: str) -> Finding:
    return Finding("MEND", text)
