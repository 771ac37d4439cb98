"""Solinst Levelogger .XLE. Real files often break the rules of XML, so it is read by its tags alone."""

import html
import re
from collections.abc import Iterator

from ingest.formats.table.markup import ends_with_tag, head_of
from ingest.formats.text import decode_whole

NAME = "Solinst XLE"

_FIELD = re.compile(r"<(\w{1,40})>([^<]{0,200})</")
_CHANNEL = re.compile(r"<Ch([0-9]{1,2})_data_header>", re.I)
_ROW_END = re.compile(r"</(?:Log|row)>", re.I)


def recognises(data: bytes) -> bool:
    return "<body_xle" in head_of(data)


def is_complete(data: bytes) -> bool:
    return ends_with_tag(data, "body_xle")


def _fields(text: str) -> dict[str, str]:
    return {name.lower(): " ".join(html.unescape(content).split()) for name, content in reversed(_FIELD.findall(text))}


def read_sheets(data: bytes, sheet: str | None) -> Iterator[tuple[str | None, list[str]]]:
    head, _, body = decode_whole(data).partition("<Data>")
    parts = _CHANNEL.split(head)
    channels = {f"ch{number}": _fields(text) for number, text in zip(parts[1::2], parts[2::2], strict=True)}
    rows = list(map(_fields, _ROW_END.split(body)[:-1]))
    keys = sorted({key for row in rows[:100] for key in row if re.fullmatch(r"ch[0-9]{1,2}", key)})
    names = [channels.get(key, {}).get("identification") or key for key in keys]
    units = [channels.get(key, {}).get("unit") for key in keys]
    header = ["Date", "Time", *(f"{name} [{unit}]" if unit else name for name, unit in zip(names, units, strict=True))]
    for row in rows:
        if row.get("ms", "0").isdecimal() and row.get("ms", "0").strip("0"):
            row["time"] = f"{row.get('time')}.{row['ms'].zfill(3)}"
    titles = [f"Time zone: {zone}"] if (zone := _fields(head).get("time_zone")) else []
    lines = ("\t".join(row.get(key, "") for key in ("date", "time", *keys)) for row in rows)
    yield None, [*titles, "\t".join(header), *lines]
