import errno
import os
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ingest.pipeline.importing import import_file
from plant.alarms.queries import active_by_point
from plant.samples.batches import Readings, to_datetime
from plant.samples.queries import distribution_at, list_samples
from plant.samples.store import replace_samples
from plant.settings import Settings
from plant.setup.instruments import change_instrument
from plant.site.config import SiteConfig
from plant.site.queries import save_site
from science.optics import size_edges_um
from science.vocabulary import Flag, Quality
from tests.support.jobs import WatchedFolder, run_jobs
from tests.support.readings import add_instrument, add_samples
from workers.jobs.scheduled import update_monthly_files

JULY = datetime(2024, 7, 15, tzinfo=UTC)
OTHERWISE = {"model": "lisst-100x-b", "density_g_cm3": 3.1, "dilution_factor": 4, "bands_um": (10, 20)}


@pytest.fixture
def write(engine, tmp_path):
    """Runs the job, each time two hours later, and returns the files by name."""
    clock = [datetime.now(UTC)]

    def run(after=timedelta(hours=2)):
        clock[0] += after
        while update_monthly_files(engine, Settings(data_dir=tmp_path / "data"), clock[0]):
            pass
        return {path.name: path for path in tmp_path.glob("data/monthly/*/*")}

    return run


def kept(engine, instrument):
    with engine.connect() as db:
        samples = list_samples(db, instrument_id=instrument.id, limit=1000)
        sizes = [distribution_at(db, instrument_id=instrument.id, time=each.time) for each in samples]
    sizes = [each and (each.edges_um.tolist(), each.volumes_ul_l.tolist()) for each in sizes]
    return [replace(each, source_id=None, value=None) for each in samples], sizes


def alarms(engine):
    with engine.connect() as db:
        return [(each.priority, each.message) for each in active_by_point(db, owner="system").values()]


def add_laser(db):
    """Two sets of size classes in one month, each with a reading that is over range."""
    laser, random = add_instrument(db, "laser", "lisst-200x"), np.random.default_rng(1)
    for day, edges_um in enumerate([size_edges_um("200x", "random"), np.array([2.0, 63, 250, 500])]):
        times = np.datetime64("2024-07-10T00:00:00.250", "us") + np.arange(day * 3, day * 3 + 3) * 60_000_000
        volumes = random.lognormal(size=(3, len(edges_um) - 1)) * [[1], [np.nan], [1e-4]]
        columns = {name: volumes.sum(axis=1) * random.random() for name in ("total_mg_l", "fine_mg_l", "d50_um")}
        columns |= {"transmission": random.random(3), "supply_v": random.random(3)}
        quality = np.array([Quality.GOOD, Quality.OVER_RANGE, Quality.SUSPECT])
        readings = Readings(times, quality, columns, np.full(3, Flag.UNCALIBRATED | Flag.WARMING_UP), volumes, edges_um)
        start, end = to_datetime(times[0]), to_datetime(times[-1])
        replace_samples(db, instrument_id=laser.id, start=start, end=end, readings=[readings])
    return laser


def test_a_lasers_file_reads_back_unchanged_by_every_way_in(engine, write, tmp_path, siltwatch):
    with engine.begin() as db:
        save_site(db, config=SiteConfig(simulated=True))
        laser, copy = add_laser(db), add_instrument(db, "copy", **OTHERWISE)
    path = write()["laser-2024-07.csv"]
    watched = WatchedFolder(engine, tmp_path / "in", **OTHERWISE)
    watched.append(path.name, path.read_bytes())
    watched.collect()
    assert import_file(engine, copy, path).problems == []
    run_jobs(engine)

    assert kept(engine, copy) == kept(engine, watched.instrument) == kept(engine, laser)
    assert [each.quality.label for each in kept(engine, copy)[0]] == ["good", "over_range", "suspect"] * 2
    assert siltwatch("read", path).stdout == path.read_text()
    assert path.read_text().count(",simulated,") == 6


def test_a_sensors_and_a_best_estimates_files_read_back_unchanged(engine, write, tmp_path):
    sensor = WatchedFolder(engine, tmp_path / "in", slug="sensor")
    sensor.append("a.csv", "time,ssc\n2024-07-01T00:00:00Z,12.3\n2024-07-01T00:01:00Z,4567.891\n")
    with engine.begin() as db:
        source = {"first_of": [{"instrument": "sensor"}, {"instrument": add_laser(db).slug}], "default_d50_um": 30}
        best = add_instrument(db, "best", "best-estimate", source=source)
        copies = [add_instrument(db, "one", "lisst-abs"), add_instrument(db, "two", **OTHERWISE)]
    sensor.collect()
    files = write()
    for original, copy in zip([sensor.instrument, best], copies, strict=True):
        import_file(engine, copy, files[f"{original.slug}-2024-07.csv"])
        run_jobs(engine)
        assert kept(engine, copy) == kept(engine, original)
        assert kept(engine, copy)[0][0].total_mg_l == pytest.approx(12.3)
    assert kept(engine, copies[1])[1][0] is not None


def test_a_damaged_line_is_named_and_the_rest_is_kept(engine, tmp_path):
    watched = WatchedFolder(engine, tmp_path / "in")
    rows = ["2024-07-01T00:00:00Z,good,,1.5", "2024-07-01T00:01:00Z,good,,x", "soon,good,,2", "2024-07-01T00:03:00Z"]
    watched.append("a.csv", "\n".join(["time,quality,flags,total_mg_l", *rows, ""]))
    assert watched.totals() == [1.5]
    assert sorted(each.place for each in watched.problems()) == ["line 3", "line 4", "line 5"]


def test_only_the_month_that_changed_is_rewritten_and_a_deleted_file_comes_back(engine, write):
    midnight = datetime(2024, 6, 30, 22, tzinfo=UTC)
    with engine.begin() as db:
        save_site(db, config=SiteConfig(timezone="Europe/Zurich"))
        intake = add_instrument(db)
        add_samples(db, intake, [1, 2], end=midnight)
    files = write()
    june, july = files["intake-2024-06.csv"], files["intake-2024-07.csv"]
    assert june.read_text() == "time,quality,flags,total_mg_l,value_mg_l\n2024-06-30T21:59:00Z,good,,1.0,\n"
    inode = june.stat().st_ino

    with engine.begin() as db:
        add_samples(db, intake, [2], end=midnight, quality=Quality.SUSPECT)
    write(after=timedelta(0))
    assert "suspect" not in july.read_text(), "it was only just written"
    write()
    assert "suspect" in july.read_text()
    assert june.stat().st_ino == inode

    june.unlink()
    assert sorted(write(after=timedelta(0))) == [june.name, july.name]


def test_a_folder_that_cannot_be_written_is_an_alarm_until_it_can(engine, write, tmp_path):
    folder = tmp_path / "share" / "silt"
    with engine.begin() as db:
        save_site(db, config=SiteConfig(monthly_folder=str(folder)))
        add_samples(db, add_instrument(db), [1], end=JULY)
    write()
    cause = os.strerror(errno.ENOENT).lower()
    assert alarms(engine) == [("low", f"monthly files cannot be written to {folder / 'intake'}: {cause}")]
    folder.parent.mkdir()
    write()
    assert alarms(engine) == []
    assert (folder / "intake" / "intake-2024-07.csv").exists()


def test_nothing_is_written_under_a_watched_folder(engine, write, tmp_path):
    with engine.begin() as db:
        add_samples(db, add_instrument(db), [1], end=JULY)
        change_instrument(db, slug="intake", changes={"source": {"folder": str(tmp_path)}})
    assert write() == {}
    assert "the folder that Intake is read from" in alarms(engine)[0][1]
    with engine.begin() as db:
        save_site(db, config=SiteConfig(monthly_files=False))
    assert write() == {}
    assert alarms(engine) == []


def test_the_page_offers_the_files_for_download(engine, write, client):
    with engine.begin() as db:
        add_samples(db, add_instrument(db), [1], end=JULY)
    path, url = write()["intake-2024-07.csv"], "/api/v1/instruments/intake/monthly-files/2024-07"
    assert url in client.get("/reports/export").text
    written = path.read_bytes()
    assert client.get(url).content == written
    path.unlink()
    assert client.get(url).content == written
    assert client.get(url.replace("-07", "-08")).status_code == 404
