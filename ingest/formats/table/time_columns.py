"""Which columns hold the time, and what part of it."""

import re
from typing import TypeAlias

from ingest.formats.base import FormatError
from ingest.formats.table.cells import cell_at
from ingest.formats.table.headers import TIME_WORD, find_column
from ingest.formats.table.numbers import is_number
from ingest.formats.table.stamps import is_clock, is_date_alone, parse_stamp
from ingest.formats.table.zones import parse_zone
from plant.instruments.table_options import TimeRole, option

Roles: TypeAlias = dict[TimeRole, int]

_NAMES: dict[TimeRole, str] = {
    "year": r"year|yr|yy(yy)?|jahr|a[nñ]o|anno|ann[eé]e",
    "month": r"month|mon?|mm|monat|mes|mois",
    "day_of_year": r"doy|day.?of.?(the.)?year|jday|julian.?day|yday",
    "day": r"day|dd|dy|tag|d[ií]a|jour",
    "hhmm": r"hhmm|hour.?min(ute)?(.rtm)?|hrmin",
    "hour": r"hours?|hr|hh|stunde",
    "minute": r"minutes?|min|mm|mn|mi",
    "second": r"seconds?|sec|sekunde",
}
_WHOLE_DATES: tuple[set[TimeRole], ...] = (
    {"date"},
    {"unix"},
    {"excel"},
    {"year", "day_of_year"},
    {"year", "month", "day"},
)
_CLOCK_NAME = re.compile(r"(time|(uhr)?zeit|hora|heure|ora|tid|tijd|klo|klokke|aika|czas|saat|jam|waktu)(\W.*)?", re.I)
_DOTTED_CLOCK = re.compile(r"[0-9]{1,2}([-.][0-9]{2}[-.]|h)[0-9]{2}")
_ZONE_NAME = re.compile(r"(^|[^a-z])tz|time.?zone|^zone$|zeitzone|(utc|gmt).?offset", re.I)


def dated_index(row: list[str]) -> int | None:
    """Return the index of the first date. A number such as 20240131 is a date only where the header says so."""
    return next((index for index, cell in enumerate(row[:64]) if _is_dated(cell)), None)


def _is_dated(cell: str) -> bool:
    return len(cell) >= 6 and not is_number(cell) and parse_stamp(cell) is not None


def roles_from_options(chosen: dict[TimeRole, str], names: list[str]) -> Roles:
    if sum(roles <= chosen.keys() for roles in _WHOLE_DATES) != 1 or ("year" in chosen and "date" in chosen):
        raise FormatError(
            f"{option('time_columns')} needs one of: date; unix; excel; year and day_of_year; year, month and day",
            "time_columns",
        )
    return {role: find_column(name, names) for role, name in chosen.items()}


def find_roles(names: list[str], row: list[str]) -> Roles:
    """Judge by the header and the first row of data. The result is empty if they show no time."""
    named = _named_parts(names, row)
    index = dated_index(row)
    roles = _stamp_roles(index, names, row) if index is not None else _numeric_roles(names, row)
    if not roles and any(whole <= named.keys() for whole in _WHOLE_DATES):
        roles = named
    if not roles:
        return {}
    day_cell = row[roles.get("date", roles.get("excel", 0))]
    stamp = parse_stamp(day_cell)
    if "year" in roles or ("excel" in roles and day_cell.isdigit()) or (stamp and not stamp.clock_us):
        roles |= _clock_roles(names, row, roles, named, has_midnight=bool(stamp) and not is_date_alone(day_cell))
    after = max(roles.values()) + 1
    for index, cell in enumerate(row[: len(names)]):
        is_named = _ZONE_NAME.search(names[index]) and (cell.isalpha() or parse_zone(cell))
        follows_time = index == after and cell.isupper() and len(cell) > 2 and parse_zone(cell)
        if (is_named or follows_time) and index not in roles.values():
            return roles | {"zone": index}
    return roles


def _stamp_roles(index: int, names: list[str], row: list[str]) -> Roles:
    """A stamp in UTC is the safest of several, and a stamp with a time of day says more than a date."""
    dated = [other for other in range(index, min(len(names), len(row), 64)) if _is_dated(row[other])]
    dated = [other for other in dated if TIME_WORD.search(names[other])] or dated or [index]
    has_own_clock = is_date_alone(row[dated[0]]) and any(map(is_clock, row))
    full = [other for other in dated if not is_date_alone(row[other]) and not has_own_clock]
    in_utc = [other for other in full if re.search(r"utc(?!\s?[-+])", names[other], re.I)]
    observed = [other for other in full if re.search(r"obs|sampl|measur|phenomenon", names[other], re.I)]
    return {"date": (in_utc or observed or full or dated)[0]}


def _numeric_roles(names: list[str], row: list[str]) -> Roles:
    for index, (name, cell) in enumerate(zip(names, row, strict=False)):
        if not TIME_WORD.search(name) and name.lower() not in ("ts", "t"):
            continue
        if re.fullmatch(r"[0-9]{8}([0-9]{4}([0-9]{2})?)?", cell) and parse_stamp(cell):
            return {"date": index}
        if re.fullmatch(r"[12][0-9]{9}([0-9]{3}|[.,][0-9]+)?", cell):
            return {"unix": index}
        is_elapsed = re.search(r"elapsed|[\W_](m?s|sec\w*|min|h)\b|^t$", name, re.I)
        if re.fullmatch(r"[345][0-9]{4}([.,][0-9]+)?", cell) and not is_elapsed:
            return {"excel": index}
    return {}


def _named_parts(names: list[str], row: list[str]) -> Roles:
    roles: Roles = {}
    for index, name in enumerate(names):
        fitting = (role for role, pattern in _NAMES.items() if re.fullmatch(f"({pattern})(_rtm)?", name, re.I))
        role = next((role for role in fitting if role not in roles), None)
        if role and is_number(cell_at(row, index)) and (role != "minute" or "hour" in roles):
            roles[role] = index
    if "day" in roles and "month" not in roles and "day_of_year" not in roles:
        roles["day_of_year"] = roles.pop("day")
    return roles


def _clock_roles(names: list[str], row: list[str], roles: Roles, named: Roles, *, has_midnight: bool) -> Roles:
    """Find the columns with the time of day, for a date that has none."""
    last = max(roles.values())
    nearest = sorted(
        set(range(min(len(row), len(names)))) - set(roles.values()), key=lambda index: abs(index - last - 0.1)
    )
    for index in nearest:
        if is_clock(row[index]) and (not has_midnight or re.match(r"time|zeit|uhrzeit|hora|heure", names[index], re.I)):
            return {"time": index}
    if has_midnight:
        return {}
    parts: Roles = {role: index for role, index in named.items() if role in ("hhmm", "hour", "minute", "second")}
    if parts:
        return parts
    for index in nearest[:2]:
        if _CLOCK_NAME.fullmatch(names[index]) or (_DOTTED_CLOCK.fullmatch(row[index]) and not _is_dated(row[index])):
            return {"hhmm": index} if row[index].isdigit() and len(row[index]) <= 4 else {"time": index}
    return {}


def is_campbell_array(rows: list[list[str]]) -> bool:
    """Rows begin with array id, year, day of the year and hhmm. Only an hhmm above 31 differs from a day or an hour."""
    heads = [",".join(row[:4]) for row in rows if len(row) > 4]
    pattern = r"[0-9]{1,3},(?:19|20)[0-9]{2},([0-9]{1,3}),([0-9]|(?:[01]?[0-9]|2[0-3])?[0-5][0-9]|2400)"
    matches = [match for head in heads if (match := re.fullmatch(pattern, head))]
    return len(matches) > 0.9 * len(rows) and any(int(match[2]) > 31 for match in matches)
