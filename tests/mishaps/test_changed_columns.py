import time
from datetime import timedelta

import pytest

from plant.setup.instruments import change_instrument
from tests.support.logger import MINUTE

DECISIONS = "/api/v1/decisions"


def started(make_logger, column, header="time,ssc", row="{time},{value}"):
    logger = make_logger({"column": column})
    logger.header, logger.row = header, row
    logger.write(logger.lines(logger.around(200, 20), logger.now))
    return logger


@pytest.mark.parametrize("file", ["a.csv", "b.csv"])
def test_a_status_is_never_read_as_sediment_and_one_click_reads_the_held_flood(make_logger, client_as, file):
    logger = started(make_logger, "ssc")
    logger.file, logger.header, logger.row = file, "time,sediment,ssc_status", "{time},{value},1"
    if file == "a.csv":
        logger.write(logger.header + "\n")
    logger.log(5000)
    assert logger.sounding() == {"columns_changed"}
    logger.log(5100, 5200, 5300, 5400)
    assert (logger.active(), min(logger.totals()) > 100, len(logger.totals())) == ({"columns_changed"}, True, 20)

    assert "Read “sediment”" not in client_as("viewer").get("/alarms").text
    operator = client_as("operator")
    assert "Read “sediment”" in operator.get("/alarms").text
    assert operator.post("/alarms/decisions/intake/column", data={"column": "sediment"}).status_code == 200
    assert logger.sounding() == set()
    logger.restart()
    logger.wait()
    assert (logger.active(), logger.totals()[-5:]) == ({"high"}, [5000, 5100, 5200, 5300, 5400])
    assert operator.get(DECISIONS).json()["items"] == []
    assert logger.problems() == []


@pytest.mark.parametrize("column", ["2", None])
def test_a_column_that_has_moved_is_followed_by_its_name_until_somebody_confirms_it(make_logger, column):
    logger = started(make_logger, column)
    logger.file, logger.header, logger.row = "b.csv", "time,battery,ssc", "{time},12.6,{value}"
    logger.log(5000, 5100, 5200)
    assert logger.sounding() == {"columns_changed", "high"}


def test_a_table_without_a_header_is_in_doubt_when_its_width_changes(make_logger, client):
    logger = started(make_logger, "2", header="")
    logger.file, logger.row = "b.csv", "{time},12.6,{value}"
    logger.log(5000)
    assert client.get(DECISIONS).json()["items"][0]["columns"] == ["column 2", "column 3"]
    assert client.post(f"{DECISIONS}/intake/column", json={"column": "column 9"}).status_code == 422
    assert logger.sounding() == {"columns_changed"}


@pytest.mark.parametrize("header", ["time,battery,ssc", "Time,battery,SSC (mg/L)"])
def test_a_change_that_leaves_no_doubt_is_no_alarm(make_logger, header):
    logger = started(make_logger, "ssc")
    logger.file, logger.header, logger.row = "b.csv", header, "{time},12.6,{value}"
    logger.log(210)
    assert (logger.alarms(), logger.totals()[-1]) == ([], 210)


def test_an_archive_with_other_columns_waits_in_silence(logger):
    logger.header, logger.row = "time,sediment,ssc_status", "{time},{value},1"
    logger.write(logger.lines([5000] * 9, logger.now.replace(year=2020, month=1)), "old.csv")
    assert (logger.alarms(), min(logger.totals()) > 100) == ([], True)
    assert "other_columns" in [fault.code for fault in logger.status().faults]


def test_another_table_in_the_folder_sounds_once_at_most_while_the_right_one_goes_on(logger):
    for _ in range(4):
        logger.header = "time,battery"
        logger.write(logger.lines([12.6], logger.now), "status.csv")
        logger.log(*logger.around(200, 1))
    assert [alarm.active for alarm in logger.alarms()] == [False]


def test_naming_another_column_in_the_settings_is_no_doubt(make_logger, engine):
    logger = started(make_logger, "ssc", "time,ssc,other", "{time},{value},300")
    with engine.begin() as db:
        change_instrument(db, slug="intake", changes={"source": {"folder": str(logger.folder), "column": "other"}})
    logger.restart()
    logger.wait(1)
    assert (logger.alarms(), set(logger.totals())) == ([], {300})


def test_a_second_sensor_that_writes_into_the_same_folder_cannot_hide_a_flood(logger):
    for flood, clear in zip(logger.around(5000, 3), logger.around(200, 3), strict=True):
        logger.log(flood)
        logger.write(logger.lines([clear], logger.now), "other.csv")
    assert logger.sounding() == {"rival_files"}
    logger.log(*logger.around(5000, 3))
    assert logger.active() == {"high"}


def test_a_rounded_twin_of_the_file_is_no_rival(logger):
    for value in logger.around(200, 3):
        logger.log(value)
        logger.write(logger.lines([round(value)], logger.now), "rounded.csv")
    assert logger.alarms() == []


def test_two_loggers_whose_times_differ_sound_for_as_long_as_they_disagree(logger):
    logger.log(*logger.around(5000, 3))
    for step in range(12):
        logger.now += timedelta(seconds=20)
        is_ours = step % 4 == 3
        logger.write(logger.lines(logger.around(5000 if is_ours else 200, 1), logger.now), None if is_ours else "b.csv")
        if step >= 4:
            assert "rival_files" in logger.active()
    logger.log(*logger.around(5000, 6))
    assert logger.active() == {"high"}


def test_a_column_that_is_dropped_without_a_new_header_is_not_read_in_place_of_the_sediment(make_logger):
    logger = make_logger()
    logger.header, logger.row = "time,ssc,flow", "{time},{value},400"
    logger.log(*logger.around(5000, 3))
    logger.row = "{time},{value}"
    logger.log(*logger.around(400, 5))
    assert logger.active() == {"high", "no_data"}
    assert "seems to be that of 'flow'" in logger.alarms("no_data")[0].message


def test_another_unit_in_the_header_sounds_at_once_and_one_click_takes_it(logger, client):
    logger.header, logger.file = "time,ssc [g/L]", "b.csv"
    logger.log(5.1)
    assert logger.sounding() == {"columns_changed"}
    assert client.post("/api/v1/decisions/intake/column", json={"column": "ssc [g/L]"}).status_code == 204
    logger.log(5.2)  # the collector has not yet seen the decision
    logger.restart()
    logger.log(5.3)
    assert (logger.active(), len(logger.alarms("columns_changed"))) == ({"high"}, 1)


def test_a_file_that_holds_only_the_newest_row_without_a_line_end_is_read(make_logger):
    logger = make_logger()
    for value in logger.around(5000, 5):
        logger.now += MINUTE
        (logger.folder / "now.csv").write_text(f"time,ssc\n{logger.lines([f'{value:.2f}'], logger.now).strip()}")
        logger.wait()
        time.sleep(0.6)
        logger.wait()
    assert logger.active() == {"high"}
