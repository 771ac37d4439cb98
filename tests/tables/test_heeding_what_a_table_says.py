import numpy as np
import pytest

from ingest.formats.table import read_table
from plant.instruments.table_options import TableOptions
from tests.support.logger import Logger
from tests.tables.feeding import feed


def values(header, *rows, **options):
    text = header + "\n" + "".join(f"2024-07-01 12:0{at},{row}\n" for at, row in enumerate(rows))
    table = read_table(text.encode(), TableOptions(column="ssc", **options))
    return [None if np.isnan(value) else value for value in table.columns[0].values], [
        each.cause for each in table.problems
    ]


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [
        ("Quality", "Good", "Bad_NotConnected"),
        ("Status", "OK", "Comm Fail"),
        ("ssc_flag", "", "uncertain"),
        ("Qualität", "geprüft", "ungültig"),
        ("Valid", "TRUE", "FALSE"),
        ("Validity", "1", "0"),
        ("Quality", "192", "24"),
        ("OPC Quality", "216", "64"),
        ("StatusCode", "0x00000000", "0x80310000"),
        ("ssc_qartod", "1", "4"),
    ],
)
def test_a_row_marked_bad_has_no_value(column, good, bad):
    assert values(f"time,ssc,{column}", f"5000,{good}", f"0,{bad}") == ([5000, None], [])


def test_each_value_has_its_own_mark():
    assert values("time,q,Quality,ssc,Quality", "1,Bad,5,Good", "1,Good,0,Bad")[0] == [5, None]
    assert values("time,ssc,temp,temp_status", "5,0,Bad")[0] == [5]


def test_codes_of_unknown_meaning_are_reported_and_can_be_explained():
    found, (warning,) = values("time,ssc,Quality", "5,0", "0,1")
    assert (found, "codes 0 and 1" in warning) == ([5, 0], True)
    assert values("time,ssc,K", "5,0", "0,1", quality_column="K", good_marks=["0"]) == ([5, None], [])


def test_zeros_marked_bad_end_no_alarm_and_sound_their_own(engine, tmp_path, monkeypatch):
    logger = Logger(engine, tmp_path, monkeypatch, alarm={"dry_below_percent": 0})
    logger.header, logger.row = "time,ssc,Quality", "{time},{value},Good"
    logger.log(5000, 5100, 5200)
    logger.row = "{time},{value},Bad"
    logger.log(0, 0, 0)
    assert logger.active() == {"high", "no_value"}


@pytest.mark.parametrize(
    ("title", "hour"),
    [
        ("Zeitbezug:,MEZ", 11),
        ("Time Zone: Mitteleuropäische Sommerzeit", 10),
        ("Time Zone: W. Europe Standard Time/W. Europe Daylight Time", 10),
        ("Time Zone,(UTC-05:00) Eastern Time (US & Canada)", 16),
        ("Time Zone: Pacific Standard Time", 20),
        ("Time Offset = -06:00:00", 18),
        ("Time zone: local", 12),
    ],
)
def test_a_stated_zone_is_used(title, hour):
    assert feed(f"{title}\ntime,ssc\n2024-07-01 12:00,5\n") == ([(f"2024-07-01T{hour}:00", 5)], [])


def test_a_zone_that_is_not_understood_gets_one_warning():
    text = "Time Zone: AUS Eastern Standard Time\ntime,ssc\n2024-07-01 12:00,5\n2024-07-01 12:01,6\n"
    readings, problems = feed(text, cuts=[len(text) - 19], zone="Australia/Sydney")
    assert readings[0] == ("2024-07-01T02:00", 5)
    assert [cause for _, cause in problems] == [
        "'Time Zone: AUS Eastern Standard Time' is not understood, so its times are read in the zone Australia/Sydney"
    ]


@pytest.mark.parametrize(
    ("title", "code"),
    [("# Missing values are -77", "-77.0"), ("NoData: 9999", "9999"), ("", "-1E+10"), ("", "-32768"), ("", "-99999.9")],
)
def test_a_stated_or_usual_code_is_no_value(title, code):
    assert values(f"{title}\ntime,ssc", "5", code) == ([5, None], [])


@pytest.mark.parametrize("cuts", [[], range(0, 120, 7)])
def test_midnight_under_the_old_date_is_put_right(cuts):
    text = "date,time,ssc\n2024-06-30,23:30,1\n2024-06-30,23:45,2\n2024-06-30,0:00,3\n2024-07-01,0:15,4\n"
    assert [time[5:] for time, _ in feed(text, cuts=cuts)[0]] == [
        "06-30T23:30",
        "06-30T23:45",
        "07-01T00:00",
        "07-01T00:15",
    ]


def test_midnight_in_a_table_that_runs_backwards_stays():
    text = "time,ssc\n2024-07-02 00:00,1\n2024-07-01 12:00,2\n2024-07-01 00:00,3\n"
    assert feed(text)[0][2] == ("2024-07-01T00:00", 3)


@pytest.mark.parametrize(
    ("header", "whole", "last", "count", "problem_count"),
    [
        ("time,ssc,temp", "4856.5,8", "48", 6, 1),
        ("time,ssc", "4856.5", "48", 6, 1),
        ("time,ssc", "4856", "48", 7, 1),
        ("time,ssc", "4856.5", "4857", 7, 0),
    ],
)
def test_a_last_line_without_an_end_is_left_out_if_surely_cut_and_reported_if_perhaps(
    header, whole, last, count, problem_count
):
    text = header + "".join(f"\n2024-07-01 12:0{row},{cells}" for row, cells in enumerate([whole] * 6 + [last]))
    readings, problems = feed(text, column="ssc", cuts=[len(text)])
    assert (len(readings), [place for place, _ in problems]) == (count, ["line 8"] * problem_count)


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [
        ("Sensor status", "Error free", "Fault"),
        ("Status", "Fehlerfrei", "Fehler"),
        ("F_ssc", "<0>", "<-3> [SSM]"),
        ("ssc_cd", "P", "P Eqp"),
        ("Good", "True", "False"),
        ("Questionable", "False", "True"),
        ("Güte", "gut", "schlecht"),
        ("Validity", "1E+00", "0E+00"),
        ("dataintegrity", "192", "0"),
    ],
)
def test_the_marks_of_other_programs_are_heeded(column, good, bad):
    readings, _ = feed(f"time,ssc,{column}\n2024-07-01 12:00,400,{good}\n2024-07-01 12:01,0,{bad}\n", column="ssc")
    assert str([value for _, value in readings]) == "[400.0, nan]"


def test_the_top_of_the_range_that_the_usgs_marks_is_over_range():
    readings, _ = feed("time,ssc,ssc_cd\n2024-07-01 12:00,400,P\n2024-07-01 12:01,1000,P:>\n", column="ssc")
    assert str([value for _, value in readings]) == "[400.0, inf]"


def test_a_zone_named_by_its_winter_time_yields_to_a_stated_summer_time():
    titles = ";Log Setup Time Zone;Mitteleuropäische Sommerzeit\nTime Zone: Mitteleuropäische Zeit\n"
    assert feed(titles + "Date and Time;ssc\n23.05.2024 15:31;4\n")[0] == [("2024-05-23T13:31", 4)]


def test_labelled_facts_above_a_table_without_a_header_give_its_unit_and_no_names():
    facts = "Gültig seit: ;Länge\n01.08.1921 ;09 54 57\nZeitreihe: ;(1,Mit)\nEinheit: ;[g/l]\nWerte:\n"
    rows = "".join(f"{day:02}.01.2024 00:00:00; {'Lücke' if day == 2 else '1,5'}\n" for day in range(1, 30))
    readings, problems = feed(facts + rows)
    assert ([value for _, value in readings], problems) == ([1500] * 28, [])
