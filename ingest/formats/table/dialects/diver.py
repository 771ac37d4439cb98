"""Van Essen Diver .MON and Solinst .LEV. Sections in brackets describe the channels, and [Data] holds the rows."""

import re

from ingest.formats.table.dialects.base import Facts, distinct, stated_layout
from ingest.formats.table.layout import Layout

NAME = "Diver MON or Solinst LEV"

_CHANNEL = re.compile(r"\[channel ([0-9]{1,2})\b")
_ROW = re.compile(r"\s*[0-9]+[-/.][0-9]+[-/.][0-9]+\s")
_LEADING_NUMBER = re.compile(r"^[-+0-9.,]+\s*")


def recognises(texts: list[str]) -> bool:
    """Their exports as CSV have a header of their own, and are ordinary tables."""
    lines = [text.strip().lower() for text in texts]
    if "[data]" not in lines[:-1] or not any(map(_CHANNEL.match, lines)):
        return False
    following = lines[lines.index("[data]") + 1]
    return following.isdecimal() or not re.search(r"[;,]", following)


def cells_of(text: str, facts: Facts) -> list[str] | None:
    if facts.get("section") == "[data]" and _ROW.match(text):
        return text.split()
    key, sign, content = (part.strip()[:200] for part in text.partition("="))
    if key.startswith("[") and not sign:
        facts["section"] = key.lower()
    elif sign and (channel := _CHANNEL.match(facts.get("section", ""))):
        facts[f"{key.lower()} {int(channel[1])}"] = content
    elif re.match(r"UTC|GMT", content) and key.lower() in ("instrument number", "time zone"):
        facts["zone"] = content
    return None


def layout_of(facts: Facts) -> Layout:
    numbers = [number for number in range(1, 100) if f"identification {number}" in facts]
    names = distinct(
        ["date", "time", *(facts[f"identification {number}"] or f"channel {number}" for number in numbers)]
    )
    # A Diver names the unit only after a number, as in "Range =1750.000 cm".
    stated = [
        facts.get(f"unit {number}") or facts.get(f"range {number}") or facts.get(f"reference level {number}", "")
        for number in numbers
    ]
    units = [None, None, *(_LEADING_NUMBER.sub("", unit) or None for unit in stated)]
    return stated_layout(NAME, dict(zip(names, units, strict=True)), {"date": 0, "time": 1}, zone=facts.get("zone"))
