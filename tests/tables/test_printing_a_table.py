import pytest

from app.cli.read_table import print_table
from plant.errors import InputError

REAL_FILES = [
    ("loggers/campbell_scientific_tao5.dat", "SR01Up", 1272, 2, "2014-11-03T00:00:00Z,"),
    ("loggers/FOREST_Table1.dat", "Turb_SS", 8533, 1, "2016-02-02T16:30:00Z,1.562502"),
    ("loggers/ASH_CRK.dat", "6", 783, 1, "2005-06-02T17:30:00Z,0.451"),
    ("loggers/03401385_uv.txt", "63680", 598, 1, "2014-03-07T05:00:00Z,1.1"),
    ("loggers/Charlies_AW_*", "Water Temp", 2976, 1, "2017-07-26T21:00:00Z,19.282"),
    ("loggers/KorEXO_*", "SpCond", 5, 3, "2017-11-08T14:59:42Z,34.4"),
    ("loggers/example-csv-data1.csv", "Turbidity", 1916, 1, "2024-07-31T12:00:10Z,0.41"),
    ("loggers/example_NIVUS_*", "Füllstand", 1057, 1, "2014-04-17T11:45:00Z,0.059"),
    ("loggers/historian_201301.txt", "TSS_line3", 299, 1, "2013-01-01T00:05:00Z,168.4570313"),
    ("rivers/esopus.csv", "dts12", 100_024, 1, "2016-10-01T05:00:00Z,9.7"),
    ("rivers/st_louis.csv", "discharge", 34_513, 1, "2011-04-22T05:00:00Z,5510"),
    ("rivers/djankuat.csv", "SS", 2946, 2, "2017-06-06T10:00:00Z,"),
    ("calibration/djankuat.xlsx", "T", 42, 1, "2015-07-01T09:00:00Z,36400"),
]


@pytest.mark.parametrize(("pattern", "column", "count", "row", "expected"), REAL_FILES)
def test_real_logger_files_are_printed(shared_data, capsys, pattern, column, count, row, expected):
    print_table(next(shared_data.glob(pattern)), column=column)
    printed = capsys.readouterr()
    lines = printed.out.splitlines()
    assert (lines[0], len(lines) - 1, lines[row], printed.err) == ("time,value", count, expected, "")


def test_a_real_file_with_doubtful_dates_asks_for_their_order(shared_data, capsys):
    path = shared_data / "loggers/example_SIGMA_SD900.csv"
    with pytest.raises(InputError, match=r"SD900.*--date-order"):
        print_table(path, column="VOLUME")
    print_table(path, column="VOLUME", date_order="dmy")
    assert capsys.readouterr().out.splitlines()[1] == "2014-02-05T00:03:00Z,450"


def test_every_numeric_column_is_printed_and_no_header_is_a_formula(tmp_path, capsys):
    path = tmp_path / "log.csv"
    path.write_text("time,site,@SUM(A1),ssc\n2024-07-01 12:00,weir,1,\n2024-07-01 12:01,weir,2,3.5\n")
    print_table(path, timezone="Europe/Zurich")
    assert capsys.readouterr().out == "time,'@SUM(A1),ssc\n2024-07-01T10:00:00Z,1,\n2024-07-01T10:01:00Z,2,3.5\n"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "absent.csv"),
        ({"timezone": "Mars"}, "--timezone"),
        ({"decimal": "x"}, "--decimal"),
        ({"time_columns": "week=1"}, "--time-columns"),
        ({"rows_where": "30"}, "--rows-where"),
    ],
)
def test_a_mistake_names_the_file_or_option(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        print_table(tmp_path / "absent.csv", **options)
