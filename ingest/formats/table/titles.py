"""What the lines above a table say about it: its time zone, its code for missing values, and its units."""

import re

from ingest.formats.table.headers import is_unit
from ingest.formats.table.zones import SUMMER_TIMES, zone_in_label

_ZONE = re.compile(
    r"(?:time ?zone|zeitzone|zeitbezug|fuseau horaire|zona horaria|huso horario|fuso orario|tijdzone|^\W*tz)\b"
    r"(?P<stated>.{1,120})|(?:times? (?:are )?in|instrument number(?=\W+(?:utc|gmt)))\b(?P<perhaps>.{1,60})",
    re.I,
)
_OFFSET = re.compile(r"(?:utc|gmt|time) offset\W*?([-+]|(?<=[=:] ))([0-9]{2}:(?:00|30|45))", re.I)
_NO_ZONE = re.compile(r"(local( time)?|lokal(zeit)?|ortszeit|n/?a|none)?", re.I)
_MISSING = re.compile(
    r"(?:missing(?:[ _]?(?:data|values?))?(?:[ _](?:code|flag|indicator))?|no[ _]?data(?:[ _]value)?|fill[ _]?value|"
    r"null value|invalid value|fehlwerte?|fehlkennung|lückenwert|valeur manquante)"
    r"(?: (?:is|are|as|by|marked|coded|denoted|indicated))*[\s:=;,\"']+"
    r"(-[0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?|9{3,}(?:[.,][09]+)?)",
    re.I,
)
_UNIT = re.compile(r"\W*(?:units?|(?:maß|mass)?einheit|unité|unidad)[\s:=;,\"\[(]+([^,;\t\"\]):=]{1,20})", re.I)


def _summer_time_if_stated(zone: str, titles: list[str]) -> str:
    """Windows names a zone by its winter time all year. A title that names its summer time knows better."""
    stated = {zone_in_label(match["stated"]) for text in titles if (match := _ZONE.search(text)) and match["stated"]}
    return SUMMER_TIMES[zone] if zone in SUMMER_TIMES and SUMMER_TIMES[zone] in stated else zone


def stated_zone(titles: list[str]) -> tuple[str | None, str | None]:
    """Return the zone, or else the title that states one which is not understood."""
    unknown = None
    for text in reversed(titles):
        if offset := _OFFSET.search(text):
            return (offset[1] or "+") + offset[2], None
        if match := _ZONE.search(text):
            if zone := zone_in_label(match["stated"] or match["perhaps"]):
                return _summer_time_if_stated(zone, titles), None
            is_statement = match["stated"] and match.start() < 20 and match["stated"].lstrip(' "')[:1] in ":=;,\t"
            if is_statement and not _NO_ZONE.fullmatch(match["stated"].strip(' :=;,\t"')):
                unknown = unknown or " ".join(re.split(r'[;,\t"\s]+', text)).strip()
    return None, unknown


def stated_missing_codes(titles: list[str]) -> list[str]:
    return [match[1].replace(",", ".") for text in titles if (match := _MISSING.search(text[:300]))]


def stated_unit(titles: list[str], column: str | None = None) -> str | None:
    """With `column`, only a unit on the line below that name counts, as in Solinst's exports."""
    for before, text in zip(["", *titles], titles, strict=False):
        is_its_own = column is None or before.strip(' ,;"').casefold() == column.casefold()
        if is_its_own and (match := _UNIT.match(text[:200])) and is_unit(match[1].strip()):
            return match[1].strip()
    return None
