import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import expect

from app.forms import Form
from app.inputs.numbers import NumberError, as_typed, in_words, read_number
from app.plant_file.document import read_plant_bytes
from plant.instruments.queries import get_instrument
from plant.site.config import SiteConfig
from plant.turbines.config import TurbineConfig
from tests.support.jobs import WatchedFolder
from tests.support.readings import add_instrument
from tests.support.turbines import PELTON
from tests.support.web import accessibility_violations

NEW = "/setup/instruments/_new"
ONE_MEANING = {"0,5": 0.5, "1 000": 1000, "1'000": 1000, "1.000.000": 1e6, "1.234,5": 1234.5, "1,234.5": 1234.5}
ONE_MEANING |= {
    "0.125": 0.125,
    "1234.567": 1234.567,
    "12,50": 12.5,
    "−3": -3,
    "1e3": 1000,
    "１２": 12,
    "250 mg/l ": 250,
}


@pytest.mark.parametrize(("text", "value"), ONE_MEANING.items())
def test_what_has_one_meaning_is_taken(text, value):
    assert read_number(text, unit="mg/L") == value


@pytest.mark.parametrize("text", ["50.000", "1,500", "", "nan", "inf", "1_000", "1 5", "1.2.3", "5 g/L", "1e999"])
def test_anything_else_is_asked_about(text):
    with pytest.raises(NumberError, match=r"two meanings|Give a number"):
        read_number(text, unit="mg/L")


@given(st.floats(allow_nan=False, allow_infinity=False) | st.integers(1000, 999_999).map(lambda each: each / 1000))
def test_a_number_that_a_form_shows_is_read_back_as_itself(value):
    assert read_number(as_typed(value)) == read_number(in_words(value)) == value


def test_a_form_asks_only_where_both_meanings_are_possible():
    stored = TurbineConfig(**PELTON)
    form = Form(TurbineConfig, stored, {"annual_load_t": "50.000"})
    assert (form.config, form.controls["annual_load_t"].error) == (
        None,
        "“50.000” has two meanings. Write 50000 or 50.",
    )
    config = Form(
        TurbineConfig, stored, {"annual_load_t": "60 000", "quartz_fraction": "1.000", "head_m": "510,5"}
    ).config
    assert (config.annual_load_t, config.quartz_fraction, config.head_m) == (60_000, 1, 510.5)


def test_the_limit_beside_the_chart_is_typed_and_a_programs_number_is_exact(db, client):
    add_instrument(db)
    db.commit()
    answers = [
        client.put("/api/v1/instruments/intake/limits/total", json={"limit_mg_l": each})
        for each in ("1.500", "1 500", 1.125)
    ]
    assert "Write 1500 or 1.5" in answers[0].json()["detail"]
    assert [answer.json()["limit_mg_l"] for answer in answers[1:]] == [1500, 1.125]


def test_zones_and_paths_are_taken_as_pasted(client, db, tmp_path):
    assert Form(SiteConfig, SiteConfig(), {"timezone": " america/new york "}).config.timezone == "America/New_York"
    typed = {"name": "Intake", "model": "ssc", "save": ""}
    assert "mount the share" in client.post(NEW, data=typed | {"source.folder": r'"\\nas\lisst"'}).text
    client.post(NEW, data=typed | {"source.folder": f' "{tmp_path}" '})
    assert get_instrument(db, slug="intake").config.source.folder == str(tmp_path)


def test_the_problems_tab_names_the_forms_field(engine, client, tmp_path):
    folder = WatchedFolder(engine, tmp_path / "in")
    folder.append("a.csv", "time,ssc\n05/02/2024 10:00,1\n")
    folder.collect()
    page = client.get("/instruments/intake/problems").text
    assert ("the field “Order of dates”" in page, "--date-order" in page) == (True, False)


def test_an_engineer_feeds_two_series_from_one_folder(db, page, server, tmp_path):
    rows = "".join(f"SSC;25/06/2024 10:0{row};41{row},5;mg/L\nFlow;25/06/2024 10:0{row};7,5;m3/s\n" for row in range(4))
    (tmp_path / "a.csv").write_text(f"Name;Time;Value;Unit\n{rows}")
    page.goto(server.url + NEW)
    page.get_by_label("Name", exact=True).fill("Intake")
    page.select_option("#settings-model", "ssc")
    expect(page.get_by_label("Series")).to_be_visible()
    page.get_by_label("Folder", exact=True).fill(str(tmp_path))
    page.get_by_label("Total in mg/L").fill("1.500")
    page.get_by_role("button", name="1\u202f500").click()
    expect(page.get_by_label("Total in mg/L")).to_have_value("1500")
    page.get_by_role("button", name="Preview").click()
    page.get_by_label("Series").select_option("SSC")
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_text("day, month, year", exact=True)).to_be_visible()
    assert accessibility_violations(page) == []
    page.get_by_role("button", name="Save and start reading").click()
    expect(page.locator("#newest")).to_contain_text("414 mg/L")
    source = get_instrument(db, slug="intake").config.source
    assert (source.separator, source.date_order, source.decimal, source.time_columns) == (
        "semicolon",
        "dmy",
        "comma",
        {"date": "Time"},
    )

    page.get_by_role("link", name="Add a signal").click()
    page.get_by_label("Name", exact=True).fill("Flow")
    page.select_option("#settings-model", "discharge")
    page.get_by_label("Series").fill("flow")
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Save and start reading").click()
    expect(page.locator("#newest")).to_contain_text("7.5")


CAPPED = """
import resource, sys
from app.plant_file.document import read_plant_bytes
from plant.errors import InputError
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 150 * 2**20,) * 2)
deep = ".".join(["a"] * 12_000)
wide = "".join(f"k{number}.a.a.a.a.a = 1\\n" for number in range(200_000))
quoted = deep.replace("a", "'a'")
for text in (f"{deep} = 1", f"[{deep}]", f"x = {{ {quoted} = 1 }}", wide, "a = " + "[" * 9000):
    try:
        read_plant_bytes(text.encode())
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_deep_keys_are_refused_under_a_memory_cap():
    lines = subprocess.run(
        [sys.executable, "-c", CAPPED], capture_output=True, text=True, check=True
    ).stdout.splitlines()
    assert lines[:3] == ["line 1 has a key of 12,000 parts, and no setting is nested so deeply."] * 3
    assert lines[3:] == [
        "it holds more than the limit of 100,000 keys and tables.",
        "its brackets are nested too deeply.",
    ]


def test_dots_in_text_and_comments_are_no_nesting():
    dots = ".".join("abcdefghijkl")
    assert read_plant_bytes(f'# {dots}\n[plant]\nname = "\\"{dots}" # it\'s\n'.encode()).plant.name == f'"{dots}'
