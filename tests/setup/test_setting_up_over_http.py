import html
import re
import tomllib

import pytest

from plant.audit.queries import list_entries
from plant.instruments.queries import get_instrument, list_instruments
from plant.optics.timeline import background_timeline, calibration_timeline
from plant.samples.queries import latest_sample
from tests.support.jobs import run_jobs

NEW, API = "/setup/instruments/_new", "/api/v1/setup"
CALIBRATION = ("InstrumentData.txt", "ringarea_9001.asc", "factory_zsc_9001.asc", "Lisst.ini")


def files(folder, field, *names):
    return [(field, (name, (folder / name).read_bytes())) for name in names]


@pytest.fixture
def lisst(lisst_files):
    return lisst_files / "100x-c"


@pytest.fixture
def laser(client, db, lisst):
    """Added from uploads that are sent with the preview alone."""
    form = {"name": "Wehr Süd", "model": "lisst-100x-c", "source": "", "limits_mg_l.fine": "12.5"}
    sent = files(lisst, "calibration", *CALIBRATION) + files(lisst, "background", "bg_20180326.asc")
    preview = client.post(NEW, data=form, files=sent).text
    carried = {name: html.unescape(text) for name, text in re.findall(r'name="(carried:\w+)" value="(.*?)"', preview)}
    assert list_instruments(db) == []
    client.post(NEW, data=form | carried | {"save": ""}).raise_for_status()
    return get_instrument(db, slug="wehr-sud")


def test_a_table_is_not_saved_until_its_questions_are_answered(client, db, tmp_path):
    (tmp_path / "a.csv").write_text("time,ssc,level\n01/02/2024 10:00,1.5,7\n01/02/2024 10:01,2.5,7\n")
    form = {"name": "Intake", "model": "ssc", "source.folder": str(tmp_path), "source.pattern": "*.csv"}
    for key, answer in (("column", "ssc"), ("date_order", "dmy"), ("unit", "g/L")):
        refused = client.post(NEW, data=form | {"save": ""})
        assert re.findall(r'name="source\.(\w+)"[^>]*aria-invalid', refused.text) == [key]
        assert "in the plant file" not in refused.text
        form[f"source.{key}"] = answer
    assert list_instruments(db) == []
    assert re.search(r"2024-02-01 10:01:00 UTC.*?>2,500<", client.post(NEW, data=form).text, re.S)


def test_an_upload_asks_for_a_missing_year_and_is_stored_once(client, engine, db, laser, lisst):
    def upload(**data):
        return client.post("/setup/instruments/wehr-sud/files", data=data, files=files(lisst, "files", "first.DAT"))

    assert "it holds no year" in upload().text
    assert "144 records read, 144 new" in upload(first_year="2018").text
    assert "all stored before" in upload(first_year="2018").text
    run_jobs(engine)
    assert latest_sample(db, instrument_id=laser.id).time.year == 2018


def test_a_wrong_background_is_removed_and_the_log_says_so(client, db, laser, lisst):
    url = "/setup/instruments/wehr-sud/optics/background"
    sent = files(lisst, "background", "factory_zsc_9001.asc")
    client.post(url, data={"valid_from": "2019-01-01T00:00"}, files=sent).raise_for_status()
    assert len(background_timeline(db, instrument_id=laser.id).starts) == 2
    client.post(f"{url}/remove", data={"valid_from": "2019-01-01T00:00:00Z"}).raise_for_status()
    assert [each.name for each in background_timeline(db, instrument_id=laser.id).values] == ["bg_20180326.asc"]
    assert list_entries(db, limit=1)[0].setting == "removed background from 2019-01-01T00:00:00Z"


def test_an_export_applies_back_to_the_same_configuration(client, db, laser):
    def everything():
        found = get_instrument(db, slug="wehr-sud")
        return found.config, *(line(db, instrument_id=found.id) for line in (calibration_timeline, background_timeline))

    client.post("/setup/plant", data={"name": 'The "Falls"', "timezone": "Asia/Kathmandu"}).raise_for_status()
    before, exported, log = everything(), client.get(f"{API}/plant-file").content, list_entries(db, limit=99)
    assert tomllib.loads(exported.decode())["instruments"][0]["calibrations"][0]["serial"] == 9001
    assert client.put(f"{API}/plant-file", content=exported).json() == {"remarks": []}
    assert list_entries(db, limit=99) == log

    assert client.delete(f"{API}/instruments/wehr-sud").status_code == 204
    client.put(f"{API}/plant", json={}).raise_for_status()
    assert "was applied" in client.post("/setup/plant/file", files={"file": ("plant.toml", exported)}).text
    assert everything() == before
    assert client.get(f"{API}/plant-file").content == exported


def test_a_relative_folder_in_an_uploaded_plant_file_is_refused_by_key(client):
    text = '[plant]\nname = "New"\n[[instruments]]\nslug = "a"\nname = "A"\nmodel = "ssc"\nsource.folder = "in"'
    assert "instruments[1].source.folder" in client.post("/setup/plant/file", files={"file": ("p.toml", text)}).text
    assert client.get(f"{API}/plant").json()["name"] == "Siltwatch"


def test_an_instrument_is_removed_only_when_its_name_is_typed(client, db):
    client.put(f"{API}/instruments/new", json={"slug": "new", "name": "Intake", "model": "ssc"}).raise_for_status()
    sent = {"file": ("../a.csv", "time,ssc\n2020-01-20 10:00,1.5\n")}
    assert client.post(f"{API}/instruments/new/files", files=sent).json()["new_count"] == 1
    assert client.post("/setup/instruments/new/remove", data={"confirm": "yes"}).status_code == 422
    assert "Intake" in client.get("/setup").text
    client.post("/setup/instruments/new/remove", data={"confirm": "Intake"}).raise_for_status()
    assert list_instruments(db) == []


def test_the_command_prints_the_plant_file(client, siltwatch, database_url):
    client.put(f"{API}/instruments/a", json={"slug": "a", "name": "Ä", "model": "ssc"}).raise_for_status()
    printed = siltwatch("export", "--plant", "--database-url", database_url).stdout
    assert '[[instruments]]\nslug = "a"\nname = "Ä"\n' in printed


def test_a_200x_needs_no_files_but_its_own(client, lisst_files):
    form = {"name": "A", "model": "lisst-200x", "source.folder": str(lisst_files / "200x")}
    preview = client.post(NEW, data=form | {"source.pattern": "april.rbn"}).text
    assert "<td>good</td>" in preview
    assert "no concentration" not in preview


def test_a_calibration_of_another_type_is_refused(client, db, lisst):
    form = {"name": "A", "model": "lisst-100x-b", "source.folder": str(lisst), "save": ""}
    assert "is of a type C instrument" in client.post(NEW, data=form).text
    assert list_instruments(db) == []


@pytest.mark.parametrize(("model", "unit", "is_uncalibrated"), [("turbidity", "FNU", True), ("ssc", "mg/L", False)])
def test_a_preview_names_the_clocks_zone_and_says_if_it_is_uncalibrated(client, tmp_path, model, unit, is_uncalibrated):
    (tmp_path / "a.csv").write_text(f"time,value [{unit}]\n2024-02-01 10:00,15\n2024-02-01 10:01,25\n")
    form = {"name": "Intake", "model": model, "source.folder": str(tmp_path), "source.pattern": "*.csv"}
    preview = client.post(NEW, data=form).text
    assert ("Total, mg/L (uncalibrated)" in preview) == is_uncalibrated
    assert "time zone <strong>UTC</strong>" in preview
    assert (
        "time zone <strong>Asia/Kathmandu</strong>" in client.post(NEW, data=form | {"timezone": "Asia/Kathmandu"}).text
    )
