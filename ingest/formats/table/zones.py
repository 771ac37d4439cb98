"""Time zones as tables state them: after a time, in a column, in a header or above it."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

_HOURS = {"Z": 0, "UTC": 0, "UT": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2}
_HOURS |= {"EET": 2, "EEST": 3, "MSK": 3, "PKT": 5, "JST": 9, "KST": 9, "AWST": 8, "AEST": 10, "AEDT": 11}
_HOURS |= {"NZST": 12, "NZDT": 13, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7}
_HOURS |= {"MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10}
_MINUTES = {name: hours * 60 for name, hours in _HOURS.items()} | {"IST": 330, "NPT": 345, "ACST": 570, "ACDT": 630}
# These zones serve a header that names both halves of the year, as in "EST/EDT".
_WITH_SUMMER_TIME = {
    "EDT": "America/New_York",
    "CDT": "America/Chicago",
    "MDT": "America/Denver",
    "PDT": "America/Los_Angeles",
    "CEST": "Europe/Berlin",
    "MESZ": "Europe/Berlin",
    "BST": "Europe/London",
}
# Zones as Windows and people write them, each with its abbreviations for winter and summer.
_IN_WORDS = {
    r"mitteleuropäische|central europe|w\. europe|romance|europe centrale|paris, madrid": ("CET", "CEST"),
    r"eastern (standard|daylight|time)": ("EST", "EDT"),
    r"central (standard|daylight|time)": ("CST", "CDT"),
    r"mountain (standard|daylight|time)": ("MST", "MDT"),
    r"pacific (standard|daylight|time)": ("PST", "PDT"),
    r"coordinated universal|koordinierte weltzeit|greenwich mean": ("UTC", "UTC"),
}
SUMMER_TIMES = dict(_IN_WORDS.values())
_SUMMER = re.compile(r"daylight|summer|sommer|d[’']été", re.I)
_OFFSET = r"([-+−])\s?([0-9]{1,2})(?::?([0-5][0-9])|\.(5|75|0)0?)?"
_REGION = r"Etc/GMT[-+][0-9]{1,2}|[A-Z][a-z]{2,12}(?:/[A-Z][A-Za-z_-]{1,30}){1,2}"


def _fixed(match: re.Match[str]) -> tzinfo | None:
    minutes = int(match[2]) * 60 + int(match[3] or 0) + float(f"0.{match[4] or 0}") * 60
    return timezone(timedelta(minutes=minutes if match[1] == "+" else -minutes)) if minutes <= 14 * 60 else None


@lru_cache(maxsize=256)
def parse_zone(text: str, usual: tzinfo | None = None) -> tzinfo | None:
    """Return None if the text is no zone. CST and IST mean several things, so the usual zone's meaning comes first."""
    text = text.strip("()[] ")
    if match := re.fullmatch(rf"(?:UTC|GMT)?\s?{_OFFSET}", text, re.I):
        return _fixed(match)
    if text.upper() in _MINUTES:
        return timezone(_own_offset(text.upper(), usual) or timedelta(minutes=_MINUTES[text.upper()]))
    try:
        return ZoneInfo(text) if re.fullmatch(_REGION, text) else None
    except (KeyError, ValueError, OSError):
        return None


def _own_offset(name: str, zone: tzinfo | None) -> timedelta | None:
    seasons = (datetime(2025, month, 1, tzinfo=zone) for month in (1, 7))
    return next((time.utcoffset() for time in seasons if time.tzname() == name), None)


def _zone_in_words(label: str) -> str | None:
    """A standard or a summer time alone is a fixed offset. Both together, or neither, mean a clock that changes."""
    for words, (winter, summer) in _IN_WORDS.items():
        # "AUS Eastern Standard Time" is not "Eastern Standard Time".
        found = re.finditer(rf"(?:^|[^\w\s.] ?|\t|heure d.{{1,8}})(?:{words})[^/]*", label.strip(), re.I)
        names = [match[0] for match in found]
        seasons = {summer if _SUMMER.search(name) else winter for name in names}
        if len(seasons) > 1 or (names and re.search(r"(eastern|central|mountain|pacific) time", names[0], re.I)):
            return _WITH_SUMMER_TIME[summer]
        if seasons:
            return seasons.pop()
    return None


def zone_in_label(label: str) -> str | None:
    """Return the zone in "Date Time, GMT-04:00" or "time_utc", in a form that parse_zone reads."""
    if zone := _zone_in_words(label):
        return zone
    for pattern in (rf"(?<!Etc/)(?i:UTC|GMT)\s?{_OFFSET}", _REGION, r"(?<![\w:])[-+][0-9]{2}:[0-9]{2}"):
        for match in re.finditer(pattern, label):
            if parse_zone(match[0]):
                return match[0]
    words = re.findall(r"[A-Z]{3,}(?![a-z])|[A-Za-z][a-z]+", label)
    names = [word.upper() for word in words if word.upper() in _MINUTES and word.lower() != "ut"]
    if len(set(names)) > 1:
        return next((_WITH_SUMMER_TIME[name] for name in names if name in _WITH_SUMMER_TIME), None)
    return names[0] if names else None
