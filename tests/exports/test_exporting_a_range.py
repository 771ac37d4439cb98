import csv
import io
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from app.downloads.workbook import workbook_chunks
from plant.exports.reading import sample_sheet
from plant.site.config import SiteConfig
from plant.site.queries import save_site
from plant.turbines.periods import replace_periods
from tests.support.readings import add_instrument, add_samples
from tests.support.turbines import add_turbine

END = datetime(2024, 7, 15, 22, tzinfo=UTC)
URL = "/api/v1/instruments/intake/export"


@pytest.fixture
def intake(engine):
    with engine.begin() as db:
        save_site(db, config=SiteConfig(timezone="Europe/Zurich", currency="x;=1+1"))
        instrument = add_instrument(db, model="lisst-200x")
        add_samples(db, instrument, [*range(4998), np.nan, 0.1], end=END)
    return instrument


def totals(response):
    return [row["total_mg_l"] for row in csv.DictReader(io.StringIO(response.text))]


def sheets(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_every_reading_comes_once_and_unknown_is_empty(intake, client):
    assert totals(client.get(URL)) == [*(f"{total}.0" for total in range(4998)), "", "0.1"]


def test_days_are_the_plants_and_both_ends_are_included(intake, client):
    assert len(totals(client.get(URL, params={"from": "2024-07-15", "to": "2024-07-15"}))) == 1440
    assert totals(client.get(URL, params={"from": "2024-07-15T21:59:00Z", "to": "2024-07-16 00:00"})) == ["", "0.1"]
    backwards = client.get("/reports/export?download&of=intake&from=2024-07-15&to=2024-07-01")
    assert (backwards.status_code, "must not lie before" in backwards.text) == (422, True)


def test_excel_has_real_times_and_numbers(intake, client):
    header, unknown, last = sheets(client.get(f"{URL}?format=xlsx&from=2024-07-15T21:59:00Z").content)["intake"]
    assert header[:5] == ["time_utc", "time (Europe/Zurich)", "quality", "flags", "total_mg_l"]
    assert unknown[:5] == [datetime.fromisoformat(f"2024-07-15 {hour}:59") for hour in (21, 23)] + ["good", "", ""]
    assert last[4] == 0.1


def test_a_long_export_goes_on_in_further_sheets_and_holds_no_connection_meanwhile(intake, engine):
    sheet = sample_sheet(engine, instrument=intake, start=END.replace(day=1), end=END.replace(day=20))
    content = b""
    for chunk in workbook_chunks(sheet, slug="intake", zone=ZoneInfo("UTC"), max_rows=2501):
        assert engine.pool.checkedout() == 0
        content += chunk
    found = {name: (len(rows), rows[1][4]) for name, rows in sheets(content).items()}
    assert found == {"intake": (2501, 0), "intake 2": (2501, 2500)}


def test_a_turbines_periods_are_exported_and_its_currency_is_no_formula(intake, engine, client):
    turbine = add_turbine(engine)
    with engine.begin() as db:
        seconds, sums = np.array([END.timestamp()]), {"total_t": np.array([1.25])}
        replace_periods(db, turbine_id=turbine.id, start=END, end=END.replace(minute=5), seconds=seconds, sums=sums)
    [row] = csv.DictReader(io.StringIO(client.get(f"/api/v1/turbines/{turbine.slug}/export").text))
    assert (row["time"], row["total_t"], row["cost_x;'=1+1"]) == ("2024-07-15T22:00:00Z", "1.25", "")


def test_the_command_exports_and_names_a_mistake(intake, engine, siltwatch, tmp_path):
    options = ["--database-url", engine.url.render_as_string(hide_password=False)]
    siltwatch("export", "intake", "--from", "2024-07-16", "--output", tmp_path / "out.xlsx", *options)
    assert len(sheets((tmp_path / "out.xlsx").read_bytes())["intake"]) == 2
    refused = siltwatch("export", "outlet", *options)
    assert (refused.returncode, "outlet" in refused.stderr) == (1, True)
