from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from app.ranges import RangeChoice, range_options
from plant.errors import InputError

PLANT = {
    "zone": ZoneInfo("Europe/Zurich"),
    "now": datetime(2024, 12, 31, 23, 30, tzinfo=UTC),
    "earliest": datetime(2024, 2, 10, 8, tzinfo=UTC),
}


@pytest.mark.parametrize(
    ("choice", "start", "end"),
    [
        (("this-month",), "2024-12-31 23:00", "2024-12-31 23:30"),
        (("last-month",), "2024-11-30 23:00", "2024-12-31 23:00"),
        (("2024-03",), "2024-02-29 23:00", "2024-03-31 22:00"),
        (("2023-dec-feb",), "2023-11-30 23:00", "2024-02-29 23:00"),
        (("2024", "2020-01-01"), "2023-12-31 23:00", "2024-12-31 23:00"),
        (("all",), "2024-02-10 08:00", "2024-12-31 23:30"),
        (("", "2024-07-01", "2024-07-01"), "2024-06-30 22:00", "2024-07-01 22:00"),
    ],
)
def test_a_period_follows_the_plants_calendar_and_ends_by_now(choice, start, end):
    period = RangeChoice(*choice).resolve(**PLANT)
    assert (f"{period.start:%F %R}", f"{period.end:%F %R}") == (start, end)


@pytest.mark.parametrize("choice", [("2024-13",), ("0000",), ("dates", "May"), ("dates", "", "9999-12-31")])
def test_an_impossible_period_is_refused(choice):
    with pytest.raises(InputError):
        RangeChoice(*choice).resolve(**PLANT)


def test_the_picker_offers_the_calendar_since_the_data_began():
    options = range_options(**PLANT)
    assert (list(options["Years"]), len(options["Months"])) == (["2025", "2024"], 12)
    assert options["Seasons"]["2023-dec-feb"] == "December 2023 to February 2024"
