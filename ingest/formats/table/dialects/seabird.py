"""Sea-Bird .CNV. Lines after # name the columns and the start, and the rows count their time from that start."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

from ingest.formats.base import FormatError
from ingest.formats.table.dates import days_by_order
from ingest.formats.table.dialects.base import Facts, distinct, stated_layout
from ingest.formats.table.layout import Layout
from ingest.formats.table.stamps import parse_stamp

NAME = "Sea-Bird CNV"

_FACT = re.compile(r"# (name [0-9]+|start_time|bad_flag) = (.*)")
_ELAPSED_S = {"timeS": 1, "timeM": 60, "timeH": 3600}
_DAY_OF_YEAR = ("timeJ", "timeJV2")
_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001 - a reading of the instrument's clock


def recognises(texts: list[str]) -> bool:
    return texts[0].startswith("*") and any(text.startswith("# name 0 = ") for text in texts)


def _columns(facts: Facts) -> list[tuple[str, str]]:
    """Each column's short name and its description."""
    stated = (facts[key].partition(":") for at in range(len(facts)) if (key := f"name {at}") in facts)
    return [(short.strip(), words.strip()) for short, _, words in stated]


def _note_clock(facts: Facts) -> None:
    stamp = parse_stamp(facts.get("start_time", "").partition("[")[0].strip())
    clocks = [(at, short) for at, (short, _) in enumerate(_columns(facts)) if short in (*_ELAPSED_S, *_DAY_OF_YEAR)]
    if not (stamp and clocks and (days := days_by_order(stamp.date).get("mdy"))):
        raise FormatError(
            f"it is {NAME} without a start_time or an elapsed time; convert it again with “Time, Elapsed”"
        )
    (at, short), start = clocks[0], _EPOCH + timedelta(days=days, microseconds=stamp.clock_us)
    if short in _DAY_OF_YEAR:
        start = _EPOCH.replace(year=start.year) - timedelta(days=1)
    facts |= {"clock": str(at), "zero": start.isoformat(), "unit_s": str(_ELAPSED_S.get(short, 86_400))}


def cells_of(text: str, facts: Facts) -> list[str] | None:
    if text.startswith(("*", "#")):
        if match := _FACT.match(text):
            facts[match[1]] = match[2].strip()[:200]
        return None
    if "clock" not in facts:
        _note_clock(facts)
    cells, at = text.split(), int(facts["clock"])
    with suppress(ValueError, IndexError, OverflowError):  # the reader reports a row without a time
        elapsed = timedelta(milliseconds=round(float(cells[at]) * int(facts["unit_s"]) * 1000))
        cells[at] = (datetime.fromisoformat(facts["zero"]) + elapsed).isoformat(" ")
    return cells


def layout_of(facts: Facts) -> Layout:
    names = distinct([words or short for short, words in _columns(facts)])
    units = [match[1] if (match := re.search(r"\[([^\]]*)\]", name)) else None for name in names]
    zone = "UTC" if "UTC" in facts["start_time"] else None
    columns = dict(zip(names, units, strict=True))
    return stated_layout(NAME, columns, {"date": int(facts["clock"])}, zone=zone, missing=facts.get("bad_flag"))
