"""OTT MIS. Each series is a block: a line of tags, and then rows of date;time;value."""

import re

from ingest.formats.table.dialects.base import Facts, stated_layout
from ingest.formats.table.layout import Layout

NAME = "OTT MIS"

_TAG = re.compile(r"<([A-Z]{2,20})>([^<]{0,200})<", re.I)
_ERROR_CODE = re.compile(r"-*\[[0-9]+\]|---.*")


def recognises(texts: list[str]) -> bool:
    return texts[0].lstrip().upper().startswith("<STATION>")


def cells_of(text: str, facts: Facts) -> list[str] | None:
    if text.lstrip().startswith("<"):
        facts |= {name.upper(): content.strip() for name, content in _TAG.findall(text)}
        return None
    date, time, value = [*(cell.strip() for cell in text.split(";")), "", ""][:3]
    order = facts.get("DATEFORMAT", "").upper()
    if len(order) == len(date) and all(part in order for part in ("YYYY", "MM", "DD")):
        date = "-".join(date[order.index(part) :][: len(part)] for part in ("YYYY", "MM", "DD"))
    return [
        date,
        time,
        "" if _ERROR_CODE.fullmatch(value) else value,
        facts.get("SENSOR", ""),
        facts.get("STATION", ""),
    ]


def layout_of(facts: Facts) -> Layout:
    columns: dict[str, str | None] = dict.fromkeys(("date", "time", "value", "sensor", "station"))
    return stated_layout(
        NAME, columns, {"date": 0, "time": 1}, zone=facts.get("TIMEZONE"), labels=("sensor", "station")
    )
