"""A stretch of the plant's calendar, as named in an address. templates/parts/range.html picks one."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Annotated
from zoneinfo import ZoneInfo

from fastapi import Depends, Query
from sqlalchemy import Connection

from plant.errors import InputError
from plant.reports.facts import record_start
from plant.site.calendar import SEASONS, YEARS, first_of_month, midnight, named_period
from plant.site.queries import get_site
from plant.turbines.periods import first_period
from plant.turbines.queries import Turbine

_RELATIVE = {
    "this-month": "This month",
    "last-month": "Last month",
    "this-year": "This year",
    "all": "Everything",
    "dates": "Between two dates",
}
_HELP = f"{', '.join(_RELATIVE)}, a year (2024), a month (2024-07) or a season (2024-jun-aug). Default: this-year"


@dataclass(frozen=True)
class Range:
    key: str
    title: str
    first_day: date
    last_day: date
    start: datetime
    end: datetime  # not included, and not after now unless the start is

    @property
    def parameters(self) -> dict[str, str]:
        """These query parameters name the range in an address."""
        dates = {"from": str(self.first_day), "to": str(self.last_day)} if self.key == "dates" else {}
        return {"range": self.key} | dates


def _day(text: str, otherwise: date) -> date:
    try:
        day = date.fromisoformat(text) if text else otherwise
    except ValueError:
        raise InputError("A date must be written like 2024-05-31.") from None
    if text and day.year not in YEARS:
        raise InputError(f"The year {day.year} cannot be right.")
    return day


@dataclass(frozen=True)
class RangeChoice:
    key: Annotated[str, Query(alias="range", description=_HELP)] = ""
    first_day: Annotated[str, Query(alias="from", description="With range=dates: a day in the plant's zone")] = ""
    last_day: Annotated[str, Query(alias="to", description="With range=dates: the last day, included")] = ""

    def resolve(self, *, zone: ZoneInfo, now: datetime, earliest: datetime | None) -> Range:
        """`earliest` is where the data begins."""
        today, oldest = now.astimezone(zone).date(), min(earliest or now, now)
        key = self.key or ("dates" if self.first_day or self.last_day else "this-year")
        if key in ("all", "dates"):
            first, last = oldest.astimezone(zone).date(), today
            if key == "dates":
                last = _day(self.last_day, last)
                first = _day(self.first_day, min(first, last))
            if first > last:
                raise InputError("The last day must not lie before the first.")
            title, after = f"{first} to {last}", last + timedelta(days=1)
        else:
            last_month = first_of_month(today.year, today.month - 1)
            names = {"this-month": f"{today:%Y-%m}", "last-month": f"{last_month:%Y-%m}", "this-year": f"{today:%Y}"}
            title, first, after = named_period(names.get(key, key))
        start, end = (midnight(day, zone) for day in (first, after))
        start = oldest if key == "all" else start
        return Range(key, title, first, after - timedelta(days=1), start, max(start, min(end, now)))


RangeQuery = Annotated[RangeChoice, Depends()]


def range_options(*, zone: ZoneInfo, now: datetime, earliest: datetime | None) -> dict[str, dict[str, str]]:
    """Returns the titles of the periods since the data began, by group and key, newest first."""
    today, oldest = now.astimezone(zone).date(), min(earliest or now, now).astimezone(zone).date()
    years = [year for year in range(today.year, oldest.year - 2, -1) if year in YEARS]
    groups = {
        "Years": [str(year) for year in years],
        "Seasons": [f"{year}-{season}" for year in years for season in reversed(SEASONS)],
        "Months": [f"{year}-{month:02}" for year in years for month in range(12, 0, -1)],
    }
    options = {"Usual": _RELATIVE}
    for group, keys in groups.items():
        named = {key: named_period(key) for key in keys}
        options[group] = {key: title for key, (title, first, end) in named.items() if first <= today and end > oldest}
    return options


def with_data(
    choice: RangeChoice, *, usual: str, latest: datetime | None, zone: ZoneInfo, now: datetime
) -> RangeChoice:
    """A page opens on `usual`, which is this-year or this-month. If the data ended before that, it opens on its end."""
    if choice != RangeChoice():
        return choice
    pattern = "%Y" if usual == "this-year" else "%Y-%m"
    last, present = (time.astimezone(zone).strftime(pattern) for time in (latest or now, now))
    return RangeChoice(last if last < present else usual)


def turbine_range(db: Connection, turbine: Turbine, choice: RangeChoice, now: datetime) -> Range:
    return choice.resolve(zone=get_site(db).zone, now=now, earliest=first_period(db, turbine_id=turbine.id))


def report_range(db: Connection, choice: RangeChoice, now: datetime) -> Range:
    if choice == RangeChoice():
        choice = replace(choice, key="this-month")
    return choice.resolve(zone=get_site(db).zone, now=now, earliest=record_start(db))
