from datetime import timedelta

import numpy as np
import pytest

from app.plant_file import apply_plant_file
from ingest.formats.files import CHUNK_BYTES
from plant.alarms.queries import list_alarms
from plant.errors import InputError
from plant.instruments.queries import get_instrument, list_instruments
from plant.samples.queries import count_samples, latest_sample
from plant.work.queries import list_spans

PLANT = """
[plant]
name = "Example Falls"

[[instruments]]
slug = "intake"
name = "Intake"
model = "ssc"
source = { folder = "incoming", pattern = "*.csv", column = "ssc", unit = "g/L" }
limits_mg_l = { total = 3000 }

[[instruments]]
slug = "laser"
name = "Laser"
model = "lisst-100x-c"
"""


@pytest.fixture
def plant_file(tmp_path):
    (tmp_path / "plant.toml").write_text(PLANT)
    return tmp_path / "plant.toml"


@pytest.fixture
def run(siltwatch, database_url):
    return lambda *arguments: siltwatch(*arguments, env={"SILTWATCH_DATABASE_URL": database_url})


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("limits_mg_l", "limit_mg_l", r"instruments\[1\].limit_mg_l: there is no such key"),
        ("3000", "-1", r"instruments\[1\].limits_mg_l.total: should be greater than 0"),
        ("total =", "coarse =", "limits_mg_l.coarse: model ssc measures no sizes"),
        ('"lisst-100x-c"', '"lisst-9"', r"instruments\[2\].model: 'lisst-9' is not a model"),
        ('"lisst-100x-c"', '"lisst-100x-c"\ncalibration = "nowhere"', r"instruments\[2\].calibration: .*nowhere"),
        ('"laser"', '"intake"', "'intake' is used twice"),
        ('Falls"', 'Falls"\ntimezone = "Mars"', "plant.timezone: 'Mars' is not a time zone"),
        ('"Intake"', "Intake", "line 7"),
    ],
)
def test_a_mistake_names_its_key_and_changes_nothing(engine, db, plant_file, right, wrong, message):
    plant_file.write_text(PLANT.replace(right, wrong))
    with pytest.raises(InputError, match=message):
        apply_plant_file(engine, plant_file)
    assert list_instruments(db) == []


def test_a_table_is_imported_once_in_the_configured_unit(run, db, plant_file, tmp_path):
    assert run("apply", plant_file).returncode == 0
    (tmp_path / "old.csv").write_text("time,ssc\n2020-01-20 10:00,1.5\n2020-01-20 10:01,2.5")
    first, second = (run("import", "intake", tmp_path / "old.csv") for _ in range(2))
    assert first.stdout.endswith("2 records, 2 new\n")
    assert "100%" in first.stderr
    assert second.stdout.endswith("2 records, 0 new\n")
    instrument = get_instrument(db, slug="intake")
    assert instrument.config.source.folder == str(tmp_path / "incoming")
    assert latest_sample(db, instrument_id=instrument.id).total_mg_l == 2500


def test_a_file_of_several_pieces_is_evaluated_to_the_end_with_every_flood(run, engine, db, plant_file, tmp_path):
    apply_plant_file(engine, plant_file)
    minutes = np.arange(200_000)
    stamps = np.datetime64("2020-01-01T00:00:00") + 60 * minutes
    is_flood = minutes % 10_000 < 9_000  # so that nearly every piece ends in a flood
    values_g_l = np.where(is_flood, 4, 1) + np.random.default_rng(0).uniform(0, 0.5, len(minutes))
    rows = (f"{stamp}Z,{value:.3f}\n" for stamp, value in zip(stamps, values_g_l, strict=True))
    (tmp_path / "long.csv").write_text("time,ssc\n" + "".join(rows))
    assert (tmp_path / "long.csv").stat().st_size > CHUNK_BYTES
    assert run("import", "intake", tmp_path / "long.csv").stdout.endswith("200000 records, 200000 new\n")
    assert list_spans(db) == []
    assert count_samples(db, instrument_id=get_instrument(db, slug="intake").id) == len(minutes)
    floods = [alarm for alarm in list_alarms(db) if alarm.kind == "high"]
    assert [alarm.cleared_at - alarm.raised_at for alarm in floods] == 20 * [timedelta(minutes=9_000)]


def test_a_bad_file_fails_the_import_but_not_the_other_files(run, engine, db, plant_file, lisst_files):
    apply_plant_file(engine, plant_file)
    result = run("import", "laser", lisst_files / "200x/april.RBN", lisst_files / "100x-c/second.DAT")
    assert result.returncode == 1
    assert "april.RBN" in result.stderr
    assert "Traceback" not in result.stderr
    instrument_id = get_instrument(db, slug="laser").id
    assert count_samples(db, instrument_id=instrument_id) == 787
    assert latest_sample(db, instrument_id=instrument_id).time.year == 2018


def test_a_running_server_picks_up_an_applied_instrument(server, engine, plant_file, tmp_path, wait_until):
    apply_plant_file(engine, plant_file)

    def intake():
        with engine.connect() as db:
            instrument = get_instrument(db, slug="intake")
            return instrument.source_error, count_samples(db, instrument_id=instrument.id)

    assert "Cannot open the folder" in wait_until(lambda: intake()[0])
    (tmp_path / "incoming").mkdir()
    (tmp_path / "incoming/a.csv").write_text("time,ssc\n2020-01-20 10:00,1.5\n")
    wait_until(lambda: intake() == (None, 1))


def minute_rows(count):
    stamps = np.datetime64("2020-01-01T00:00:00") + 60 * np.arange(count)
    return [f"{stamp}Z,{1 + number % 7 / 10}\n" for number, stamp in enumerate(stamps)]


def test_an_import_tells_how_many_lines_it_could_not_read(run, engine, plant_file, tmp_path):
    apply_plant_file(engine, plant_file)
    rows = minute_rows(13_000)
    (tmp_path / "a.csv").write_text("time,ssc\n" + "".join(rows[:1000]) + "".join(rows[1000:]).replace(",", ";"))
    result = run("import", "intake", tmp_path / "a.csv")
    assert result.stdout.endswith("1000 records, 1000 new\n")
    assert "line 1021 to line 13001: 11981 more problems" in result.stderr
    assert "12,000 problems were found in all" in result.stderr


@pytest.mark.parametrize(("filler", "code"), [("\0", 0), ("x", 1)])
def test_a_long_damaged_end_takes_no_good_row_with_it(run, engine, db, plant_file, tmp_path, filler, code):
    apply_plant_file(engine, plant_file)
    (tmp_path / "a.csv").write_text("time,ssc\n" + "".join(minute_rows(3000)) + filler * (2 * CHUNK_BYTES))
    result = run("import", "intake", tmp_path / "a.csv")
    assert result.returncode == code
    assert ("only the first 3,000 records of the file are stored" in result.stderr) == bool(code)
    assert count_samples(db, instrument_id=get_instrument(db, slug="intake").id) == 3000
