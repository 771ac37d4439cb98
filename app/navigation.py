"""The sections in the top bar, in order. The instruments' tabs sit in a row of their own."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Section:
    title: str
    path: str


SECTIONS = [
    Section("Summary", "/"),
]


def is_within(current_path: str, path: str) -> bool:
    return current_path == path or current_path.startswith(f"{path}/")
