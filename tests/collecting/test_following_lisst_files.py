import os
import random
import shutil

import pytest

from ingest.pipeline import long_batch
from plant.samples.queries import count_samples
from plant.samples.recompute import request_recompute
from plant.setup.instruments import change_instrument
from science.vocabulary import Quality
from tests.support.jobs import WatchedFolder

NEEDED_FILES = ("InstrumentData.txt", "ringarea_9001.asc", "factory_zsc_9001.asc", "bg_20180326.asc")


@pytest.mark.parametrize(("files", "folder"), [("lisst_files", "100x-c"), ("shared_data", "lisst/100x-c")])
def test_a_folder_as_its_owner_left_it_needs_no_settings_and_twins_count_once(engine, tmp_path, request, files, folder):
    shutil.copytree(request.getfixturevalue(files) / folder, tmp_path / "share")
    watched = WatchedFolder(engine, tmp_path / "share", model="lisst-100x")
    samples = watched.collect()
    assert len(samples) == 144 + 787
    assert samples[0].time.isoformat() == "2018-03-26T20:40:06+00:00"
    assert samples[0].quality is Quality.OVER_RANGE
    assert samples[0].total_mg_l is None
    assert Quality.GOOD in {sample.quality for sample in samples}
    assert watched.problems() == []


@pytest.mark.parametrize(
    ("files", "name", "model", "count"),
    [
        ("lisst_files", "200x/april.RBN", "lisst-200x", 600),
        ("lisst_files", "100x-c/second.DAT", "lisst-100x-c", 787),
        ("shared_data", "lisst/100x-d/flume.DAT", "lisst-100x-d", 3000),
    ],
)
def test_a_file_that_arrives_in_arbitrary_pieces_is_stored_exactly_once(
    engine, tmp_path, request, files, name, model, count
):
    data = (request.getfixturevalue(files) / name).read_bytes()
    watched = WatchedFolder(engine, tmp_path / "share", model=model, year=2018)
    cuts = sorted([0, 7, 500, *random.Random(1).sample(range(len(data)), 8), len(data)])
    for index, cut in enumerate(cuts[1:]):
        watched.append("live.bin", data[cuts[index] : cut])
        watched.collect()
        watched.restart()
    watched.append("copy.bin", data)
    assert len(watched.collect()) == watched.raw_count() == count
    assert watched.problems() == []


def test_a_history_derived_in_pieces_is_the_same_as_in_one(engine, tmp_path, lisst_files, monkeypatch):
    watched = WatchedFolder(engine, tmp_path / "share", model="lisst-200x")
    shutil.copy(lisst_files / "200x/april.RBN", watched.folder)
    in_one = watched.collect()
    monkeypatch.setattr(long_batch, "_PIECE_SIZE", 23)
    with engine.begin() as db:
        db.exec_driver_sql("TRUNCATE samples, rollups")
        request_recompute(db, instrument_id=watched.instrument.id, reason="Test")
    assert watched.collect() == in_one
    with engine.connect() as db:
        assert count_samples(db, instrument_id=watched.instrument.id) == 600


def test_a_copy_made_in_a_later_year_keeps_the_year_of_its_original(engine, tmp_path, lisst_files):
    watched = WatchedFolder(engine, tmp_path / "share", model="lisst-100x-c")
    for name, modified_s in (("first.DAT", 1_530_000_000), ("copy.DAT", 1_600_000_000)):
        watched.append(name, (lisst_files / "100x-c/first.DAT").read_bytes())
        os.utime(watched.folder / name, (modified_s, modified_s))
        assert [sample.time.year for sample in watched.collect()] == [2018] * 144


def test_records_wait_for_their_calibration_and_follow_a_new_band_boundary(engine, tmp_path, lisst_files):
    originals = lisst_files / "100x-c"
    watched = WatchedFolder(engine, tmp_path / "share", model="lisst-100x-c", year=2018)
    shutil.copy(originals / "first.DAT", watched.folder)
    assert watched.collect()[100].quality is Quality.NO_CALIBRATION

    for name in NEEDED_FILES:
        shutil.copy(originals / name, watched.folder)
    before = watched.collect()[100]
    assert before.total_mg_l == pytest.approx(before.fine_mg_l + before.medium_mg_l + before.coarse_mg_l, rel=1e-5)

    with engine.begin() as db:
        change_instrument(db, slug="intake", changes={"bands_um": (20, 200)})
    after = watched.collect()[100]
    assert after.fine_mg_l < before.fine_mg_l
    assert (after.total_mg_l, after.coarse_mg_l) == pytest.approx((before.total_mg_l, before.coarse_mg_l))


def test_a_pattern_for_the_data_files_does_not_hide_the_background_beside_them(engine, tmp_path, lisst_files):
    watched = WatchedFolder(engine, tmp_path / "share", {"pattern": "*.DAT"}, model="lisst-100x-c", year=2018)
    for name in ("first.DAT", *NEEDED_FILES):
        shutil.copy(lisst_files / "100x-c" / name, watched.folder)
    assert watched.collect()[19].quality is Quality.GOOD
