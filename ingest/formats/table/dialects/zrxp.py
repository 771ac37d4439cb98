"""KISTERS ZRXP, the exchange format of WISKI. Each series is a block: lines of keywords after #, and then its rows."""

import re

from ingest.formats.table.cells import SPACES, split
from ingest.formats.table.dialects.base import Facts, stated_layout
from ingest.formats.table.layout import Layout

NAME = "KISTERS ZRXP"

_FIELD_END = re.compile(r"\|\*\||;\*;")
_FIELD = re.compile(r"(CNAME|CNR|CUNIT|LAYOUT|REXCHANGE|RINVAL|SANR|SNAME|TSNAME|RTYPE|TSPATH|TZ)(.*)", re.I)
_USUAL_MISSING = "-777"
_STATUS_OF_MISSING = "255"
_LABELS = ("parameter", "station", "station number", "exchange number", "series", "kind of value")


def recognises(texts: list[str]) -> bool:
    first = next((text for text in texts if not text.startswith("##")), "")
    return first.startswith("#") and (first[1:].startswith("ZRXP") or bool(_FIELD_END.search(first)))


def cells_of(text: str, facts: Facts) -> list[str] | None:
    if text.startswith("##"):
        return None
    if text.startswith("#"):
        if facts.pop("has rows", None):  # some programs state the zone only once, for the whole file
            for key in facts.keys() - {"TZ"}:
                del facts[key]
        for field in _FIELD_END.split(text[1:]):
            if match := _FIELD.fullmatch(field.strip()):
                facts[match[1].upper()] = match[2].strip()[:200]
        return None
    facts["has rows"] = "yes"
    names = re.findall(r"\w+", facts.get("LAYOUT", "timestamp, value, status").lower())
    row, fact = dict(zip(names, split(text, SPACES), strict=False)), facts.get
    status = row.get("status") or row.get("primary_status", "")
    value = "" if status == _STATUS_OF_MISSING else row.get("value", "")
    labels = [fact("CNAME") or fact("CNR"), fact("SNAME"), fact("SANR"), fact("REXCHANGE") or fact("TSPATH")]
    labels += [fact("TSNAME"), fact("RTYPE")]
    return [row.get("timestamp", ""), value, status, *(label or "" for label in labels), fact("CUNIT", "")]


def layout_of(facts: Facts) -> Layout:
    columns: dict[str, str | None] = dict.fromkeys(("time", "value", "WISKI code", *_LABELS, "unit"))
    zone, missing = facts.get("TZ"), facts.get("RINVAL", _USUAL_MISSING)
    zone = zone and re.sub(r"^(UTC|GMT)(?=[0-9])", r"\1+", zone)
    layout = stated_layout(NAME, columns, {"date": 0}, zone=zone, missing=missing, labels=_LABELS)
    return layout.model_copy(update={"value_columns": [1]})
