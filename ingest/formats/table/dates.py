"""Dates as people write them, and the order of day and month."""

import re
import unicodedata
from collections import Counter
from datetime import date
from functools import lru_cache
from itertools import pairwise

from ingest.formats.clock import DAY_US
from ingest.formats.table.errors import AmbiguousError, quoted
from plant.instruments.table_options import DateOrder, option

YEARS = range(1900, 2201)

_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_EPOCH = date(1970, 1, 1).toordinal()
# The months are named in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = [
    re.compile(beginnings)
    for beginnings in (
        *("jan|ene|gen", "fe[bv]", "mar|mrz|maa|mrt", "a[pbv]r", "ma[yig]|mei", "jun|juin|giu"),
        *("jul|juil|lug", "aug|aou|ago", "se[pt]", "o[cktu]t", "nov", "d[ei][cz]"),
    )
]
_NUMERIC = re.compile(r"([0-9]{1,4}) ?([-/._ 年]) ?([0-9]{1,2}) ?(?:\2|月) ?([0-9]{1,4})[.日]?")
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})")
_HINTS: dict[DateOrder, str] = {
    "dmy": r"(dd?|tt|jj|gg)\W(mm?)\W(y|jj|aa)",
    "mdy": r"mm?\Wdd?\Wy",
    "ymd": r"y\Wmm?\Wdd?",
}


def day_number(year: int, month: int, day: int) -> int | None:
    try:
        return date(year, month, day).toordinal() - _EPOCH if year in YEARS else None
    except (ValueError, OverflowError):
        return None


def full_year(year: int) -> int:
    return year if year >= 100 else year + (1900 if year >= 70 else 2000)


@lru_cache(maxsize=8192)
def days_by_order(text: str) -> dict[DateOrder, int]:
    """Return days since 1970 for each order that fits the text. A date that shows its own order fits all orders."""
    if match := _COMPACT.fullmatch(text):
        return _for_all_orders(*match.groups())
    if not (match := _NUMERIC.fullmatch(re.sub(r"^[^\W\d]{2,9}\.?,? (?=\d+([-/.])\d+\1)", "", text))):
        return _with_month_name(text)
    first, mark, middle, last = match.groups()
    if len(first) == 4:
        return _for_all_orders(first, middle, last) if len(last) <= 2 else {}
    if len(first) == 3 or len(last) not in (2, 4) or (mark == " " and len(last) == 2):
        return {}
    days = {"dmy": _day(last, middle, first), "mdy": _day(last, first, middle)}
    if len(first) == len(middle) == len(last):
        days["ymd"] = _day(first, middle, last)
    return {order: day for order in _ORDERS if (day := days.get(order)) is not None}


def _day(year: str, month: str | int, day: str) -> int | None:
    return day_number(full_year(int(year)) if len(year) == 2 else int(year), int(month), int(day))


def _for_all_orders(year: str, month: str | int, day: str) -> dict[DateOrder, int]:
    number = _day(year, month, day)
    return {} if number is None else dict.fromkeys(_ORDERS, number)


def _with_month_name(text: str) -> dict[DateOrder, int]:
    plain = re.sub(r"[\u0300-\u036f]|(?<=\d)(st|nd|rd|th)\b|\bde\b", "", unicodedata.normalize("NFD", text.lower()))
    numbers, words = re.findall(r"[0-9]+", plain), re.findall(r"[a-z]+", plain)
    if len(numbers) != 2 or not 1 <= len(words) <= 2 or re.search(r"[^-a-z0-9/., ]", plain):
        return {}
    month = next((number for number, names in enumerate(_MONTHS, 1) if names.match(words[-1])), None)
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _for_all_orders(year, month, day) if month and len(day) <= 2 else {}


def order_in_label(label: str) -> DateOrder | None:
    return next((order for order, hint in _HINTS.items() if re.search(hint, label, re.I)), None)


def find_date_order(texts: list[str], clocks_us: list[int], hint: DateOrder | None) -> DateOrder | None:
    """Takes the dates and the times of day as recorded. Return None while all orders give the same dates."""
    counts = Counter(texts)
    dates = {text: days for text in counts if (days := days_by_order(text))}
    # A damaged row must not settle the order, so every row has a vote.
    votes = {order: sum(counts[text] for text, days in dates.items() if order in days) for order in _ORDERS}
    orders = [order for order in _ORDERS if votes[order] == max(votes.values())]
    if len(orders) > 1 and _first_doubtful(dates, orders) is None:
        return None
    if len(orders) > 1:
        stamps = zip(texts, clocks_us, strict=True)
        orders = _without_leaps([(dates[text], clock_us) for text, clock_us in stamps if text in dates], orders)
    doubtful = _first_doubtful(dates, orders)
    if doubtful is None:
        return orders[0]
    if hint in orders:
        return hint
    if "dmy" in orders and re.fullmatch(r"\d+\. ?\d+\. ?\d{4}\.?", doubtful):
        return "dmy"  # no country writes month.day.year
    raise AmbiguousError(
        f"day and month cannot be told apart in dates such as {quoted(doubtful)}; "
        f"set {option('date_order')} to {' or '.join(orders)}",
        "date_order",
    )


def _first_doubtful(dates: dict[str, dict[DateOrder, int]], orders: list[DateOrder]) -> str | None:
    return next((text for text, days in dates.items() if len({days.get(order) for order in orders}) > 1), None)


def _without_leaps(stamps: list[tuple[dict[DateOrder, int], int]], orders: list[DateOrder]) -> list[DateOrder]:
    """A record that runs on through midnight in one order leaps a month or a year in the others."""
    leaps = dict.fromkeys(orders, 0)
    for (before, before_us), (after, after_us) in pairwise(stamps):
        if before is after or any(order not in before or order not in after for order in orders):
            continue
        steps_d = {order: abs(after[order] - before[order] + (after_us - before_us) / DAY_US) for order in orders}
        shortest_d = min(steps_d.values())
        for order, step_d in steps_d.items():
            leaps[order] += (shortest_d <= 0.5 and step_d >= 27) or (shortest_d <= 32 and step_d >= 360)
    return [order for order in orders if leaps[order] == min(leaps.values())]
