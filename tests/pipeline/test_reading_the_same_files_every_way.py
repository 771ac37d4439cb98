"""The same files give the same readings and alarms, whichever way they come in."""

import csv
import io
import os
from datetime import UTC, datetime

import numpy as np
import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from ingest.sources.folder.preview import preview
from ingest.sources.previewing import PreviewRequest
from plant.alarms.queries import list_alarms
from plant.instruments.config import InstrumentConfig
from plant.samples.queries import list_samples
from tests.formats import lisst_files as made
from tests.support.jobs import WatchedFolder, run_jobs
from tests.support.readings import add_instrument

LIMIT_MG_L = 1000
# A flood in g/L. The sensor is over range between three low readings, and two rows share a time.
TABLE_ROWS = [0.2, 0.2, 3, 3, 3, 0.2, ">4", 0.2, 0.2, ">4", 3, 0.2, 0.2, 0.2, 3, 3, 3, 0.2, 0.2, 0.2, 0.3]


def write_table(folder):
    minutes = [15 if minute == 16 else minute for minute in range(len(TABLE_ROWS))]
    rows = [f"2021-06-01 12:{at:02},{value},{n}" for n, (at, value) in enumerate(zip(minutes, TABLE_ROWS, strict=True))]
    (folder / "data.csv").write_text("\n".join(["time,ssc (g/L),record", *rows, ""]))
    return folder / "data.csv", {"model": "ssc"}, {"column": "ssc"}


def laser_words(words, power):
    """Clear water, a flood with opaque water in it, and clear water again."""
    words[:, :32] = np.array([200] * 4 + [30_000] * 4 + [200, 30_000] + [200] * 6)[:, None]
    words[9, power] = 1
    return words


def write_100x(folder):
    for name, data in (made.CALIBRATION | {"bg_20210525.asc": made.BACKGROUND}).items():
        (folder / name).write_bytes(data)
    (folder / "data.DAT").write_bytes(made.binary(laser_words(made.words_100x(made.minutes("2021-06-01", 16)), 32)))
    return folder / "data.DAT", {"model": "lisst-100x-c", "year": 2021}, {}


def write_200x_text(folder):
    """The text holds no optics. They are in the header of the .RBN beside it."""
    words = made.words_200x(made.minutes("2021-06-01", 16))
    words[:, :36] = 200
    words = laser_words(words, 36)
    (folder / "data.RBN").write_bytes(made.rbn(words[:0]))
    (folder / "data.rtx").write_bytes(made.text(words, ","))
    return folder / "data.rtx", {"model": "lisst-200x"}, {"pattern": "*.rtx"}


def command(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False).stdout


def stored(engine, instrument):
    run_jobs(engine)
    with engine.connect() as db:
        samples = list_samples(db, instrument_id=instrument.id, limit=1000)
        alarms = [each for each in list_alarms(db) if each.instrument_id == instrument.id and each.kind == "high"]
    events = sorted(pair for each in alarms for pair in ((each.raised_at, "alarm"), (each.cleared_at, "clear")))
    return [(each.time, each.quality.label, each.total_mg_l) for each in samples], events


def roughly(readings):
    return [(time, quality, total and pytest.approx(total, rel=1e-5)) for time, quality, total in readings]


@pytest.mark.parametrize("write", [write_table, write_100x, write_200x_text])
def test_every_way_in_gives_the_same_readings_and_alarms(engine, database_url, client, tmp_path, write):
    (folder := tmp_path / "share").mkdir()
    path, settings, source = write(folder)
    settings |= {"limits_mg_l": {"total": LIMIT_MG_L}}
    watched = WatchedFolder(engine, folder, source, **settings)
    watched.collect()
    readings, events = stored(engine, watched.instrument)
    assert {"good", "over_range"} <= {quality for _, quality, _ in readings}
    assert [event for _, event in events][:2] == ["alarm", "clear"]

    elsewhere = source | {"folder": str(tmp_path / "empty")}
    with engine.begin() as db:
        imported, uploaded = (add_instrument(db, slug, source=elsewhere, **settings) for slug in ("imp", "upl"))
    command("import", "imp", path, "--database-url", database_url)
    assert stored(engine, imported) == (readings, events)

    files = [("files", (each.name, each.read_bytes())) for each in folder.iterdir()]
    assert client.post("/setup/instruments/upl/files", files=files).status_code == 200
    assert stored(engine, uploaded) == (readings, events)

    config = InstrumentConfig(slug="new", name="New", source=source | {"folder": str(folder)}, **settings)
    with engine.connect() as db:
        previewed = preview(PreviewRequest(db, config, config.source)).readings
    assert [(each["time"], each["quality"], each["total_mg_l"]) for each in previewed] == roughly(readings[:-6:-1])

    if config.spec.is_laser:
        (tmp_path / "read.csv").write_text(printed := command("read", path))
        assert [
            (datetime.fromisoformat(row["time"]), row["quality"], float(row["total_ul_l"] or 0) * 2.65 or None)
            for row in csv.DictReader(io.StringIO(printed))
        ] == roughly(readings)
        replayed = command("replay", tmp_path / "read.csv", "--column", "total_ul_l", "--limit", LIMIT_MG_L / 2.65)
    else:
        replayed = command("replay", path, "--column", "ssc", "--limit", LIMIT_MG_L / 1000)
    rows = [(datetime.fromisoformat(row["time"]), row["event"]) for row in csv.DictReader(io.StringIO(replayed))]
    assert [row for row in rows if row[1] in ("alarm", "clear")] == events


def test_replay_does_not_clear_an_alarm_across_readings_that_are_over_range(tmp_path):
    replayed = command("replay", write_table(tmp_path)[0], "--column", "ssc", "--limit", 1).split()
    assert next(row for row in replayed if row.endswith(",clear")) == "2021-06-01T12:13:00Z,clear"


def test_read_and_the_collector_both_date_a_live_file_by_today_and_not_by_an_old_background(engine, tmp_path):
    now = datetime.now(UTC).replace(microsecond=0)
    watched = WatchedFolder(engine, tmp_path, model="lisst-100x-c")
    watched.append(f"bg_{now.year - 2}{now:%m}01.asc", made.BACKGROUND)
    watched.append("live.DAT", made.binary(made.words_100x([now, now])))
    os.utime(tmp_path / "live.DAT", (now.timestamp(), now.timestamp()))
    assert watched.collect()[0].time == now
    assert command("read", tmp_path / "live.DAT").splitlines()[1].startswith(f"{now:%Y-%m-%dT%H:%M:%SZ}")


def test_a_sensor_that_needs_a_signal_is_previewed_with_that_signal(engine, client, tmp_path):
    (tmp_path / "density.csv").write_text("time,density (kg/m3)\n2021-06-01 12:00,1003.0\n2021-06-01 12:01,1003.0\n")
    with engine.begin() as db:
        add_instrument(db, "water", "temperature", source={"constant": 10})
    form = {"name": "Coriolis", "model": "coriolis", "sensor.temperature": "water", "source.folder": str(tmp_path)}
    page = client.post("/setup/instruments/_new", data=form | {"preview": ""}).text
    assert "<td>good</td>" in page
    assert "5,290" in page  # (1003 − 999.70) / (1 − 999.70 / 2650) kg/m³
