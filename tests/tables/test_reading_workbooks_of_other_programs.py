import shutil
import subprocess
from datetime import datetime, timedelta

import openpyxl
import pytest
import xlsxwriter

from ingest.formats.base import FormatError
from ingest.formats.table import read_table
from plant.instruments.table_options import TableOptions
from tests.support.jobs import WatchedFolder

START = datetime.fromisoformat("2024-07-01 00:00")
ROWS = [["Time", "SSC [mg/L]", "Note"], *([START + timedelta(minutes=row), row + 0.5, "ok"] for row in range(20_000))]
VISITS = [["Visited", "Battery"], [START, 12.6], [START + timedelta(days=7), 12.4]]


def by_xlsxwriter(path):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd.mm.yyyy hh:mm"}) as book:
        for name, rows in (("Station", VISITS), ("Data", ROWS)):
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
        sheet.write_blank(21_000, 1000, None, book.add_format({"bold": True}))
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Data!$B$2:$B$9"})
        book.add_chartsheet().set_chart(chart)


def by_openpyxl(path):
    book = openpyxl.Workbook()
    for sheet, rows in ((book.active, VISITS), (book.create_sheet("Data"), ROWS)):
        for row in rows:
            sheet.append(row)
    book.save(path)


def by_libreoffice(path):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is absent")
    by_openpyxl(first := path.parent / "first" / path.name)
    profile = f"-env:UserInstallation={(first.parent / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", path.parent, first], check=True
    )


@pytest.mark.parametrize("write", [by_xlsxwriter, by_openpyxl, by_libreoffice])
def test_two_weeks_of_minutes_are_read_from_the_sheet_that_holds_them(engine, tmp_path, write):
    (tmp_path / "first").mkdir()
    write(path := tmp_path / "river.xlsx")
    table = read_table(path)
    assert (table.sheet, len(table), table.problems) == ("Data", 20_000, [])
    assert (str(table.times[-1]), table.columns[0].values[-1]) == ("2024-07-14T21:19:00.000000", 19_999.5)
    assert len(read_table(path, TableOptions(column="Battery"))) == 2
    assert len(WatchedFolder(engine, tmp_path, {"column": "SSC"}).collect()) == 20_000


def test_a_value_in_the_far_corner_is_still_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, 1)
        sheet.write(1_048_575, 16_383, 1)
    with pytest.raises(FormatError, match="spans more than the limit"):
        read_table(tmp_path / "a.xlsx")
