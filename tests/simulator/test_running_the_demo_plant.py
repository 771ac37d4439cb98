import csv
import threading
import tomllib
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ingest.simulator.demo import prepare_demo, run_demo, write_readings
from ingest.simulator.demo_plant import demo_river, demo_stations
from plant.errors import InputError

NOW = datetime(2025, 1, 20, 3, tzinfo=UTC)  # the history crosses a new year
NOW_S = NOW.timestamp()
STATIONS = {station.slug: station for station in demo_stations(NOW_S)}


@pytest.fixture(scope="module")
def flooded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    prepare_demo(folder, NOW)
    write_readings(folder, NOW_S + 600, started_s=NOW_S)
    return folder


@pytest.fixture
def read(siltwatch, flooded):
    def read_month(slug, month, *extra):
        tables = tomllib.loads((flooded / "plant.toml").read_text(encoding="utf-8"))["instruments"]
        table = next(table for table in tables if table["slug"] == slug)
        keys = {"model", "shape", "calibration", "path_reduction", "dilution_factor"} & table.keys()
        options = [f"--{key.replace('_', '-')}={table[key]}" for key in keys]
        result = siltwatch("read", f"{slug}/{slug}-{month}{STATIONS[slug].SUFFIX}", *options, *extra, cwd=flooded)
        assert result.returncode == 0, result.stderr
        return list(csv.DictReader(result.stdout.splitlines()))

    return read_month


def seconds(rows):
    return np.array([datetime.fromisoformat(row["time"]).timestamp() for row in rows])


def mg_l(rows, band):
    return np.array([float(row[f"{band}_ul_l"]) * 2.65 for row in rows])


def desander_bytes(folder):
    return b"".join(path.read_bytes() for path in sorted((folder / "desander").glob("*.DAT")))


@pytest.mark.parametrize("slug", STATIONS)
def test_the_files_give_back_the_simulated_concentrations(read, flooded, slug):
    background = [f"--background={path}" for path in (flooded / slug).glob("background_20250120.*")]
    rows = [row for row in read(slug, "2025-01", *background) if row["time"].startswith("2025-01-20")]
    truth = demo_river(NOW_S, NOW_S).water(seconds(rows), STATIONS[slug].place)
    errors = abs(mg_l(rows, "total") / truth.total_mg_l - 1)
    assert {row["quality"] for row in rows} == {"good"}
    assert seconds(rows)[-1] == NOW_S + 600
    assert np.median(errors) < 0.04
    assert errors.max() < 0.15


@pytest.mark.parametrize(("slug", "floods"), [("river", True), ("intake", True), ("penstock", False)])
def test_the_flood_passes_the_upstream_limits_within_75_seconds_and_recedes(read, slug, floods):
    rows = read(slug, "2025-01")[-121:]
    shares = mg_l(rows, "total") / STATIONS[slug].limits_mg_l["total"]
    assert max(shares[0], shares[-1]) < 0.3
    assert shares[75 // 5] > 1.2 if floods else shares.max() < 1


def test_the_history_has_an_outage_and_a_flood_that_blinds_the_intake(read):
    rows = read("intake", "2024-12")
    assert (np.diff(seconds(rows)) > 600).sum() == 1
    assert {"good", "suspect", "over_range"} == {row["quality"] for row in rows}


def test_a_restart_continues_the_files_and_repeats_no_reading(tmp_path):
    prepare_demo(tmp_path, NOW)
    before = desander_bytes(tmp_path)
    prepare_demo(tmp_path, NOW - timedelta(hours=1))
    assert desander_bytes(tmp_path) == before

    prepare_demo(tmp_path, NOW + timedelta(days=1))
    after = desander_bytes(tmp_path)
    clock_words = np.frombuffer(after, ">u2").reshape(-1, 40)[:, 38:]
    assert after.startswith(before)
    assert len(after) - len(before) == 80 * (141 + 360)
    assert len(np.unique(clock_words, axis=0)) == len(clock_words)


def test_readings_are_the_same_however_their_writing_is_split(tmp_path, flooded):
    prepare_demo(tmp_path, NOW)
    for elapsed_s in (7, 8, 301, 600):
        write_readings(tmp_path, NOW_S + elapsed_s, started_s=NOW_S)
    assert desander_bytes(tmp_path) == desander_bytes(flooded)


def test_a_running_demo_appends_until_it_is_stopped(tmp_path, wait_until):
    now, stop = datetime.now(UTC), threading.Event()
    prepare_demo(tmp_path, now - timedelta(seconds=10))
    size = len(desander_bytes(tmp_path))
    thread = threading.Thread(target=run_demo, args=(tmp_path, now, stop), daemon=True)
    thread.start()
    wait_until(lambda: len(desander_bytes(tmp_path)) > size)
    stop.set()
    thread.join(30)
    assert not thread.is_alive()


def test_a_damaged_demo_folder_is_named(tmp_path):
    (tmp_path / "simulator.json").write_text("{")
    with pytest.raises(InputError, match=r"simulator\.json is damaged"):
        prepare_demo(tmp_path, NOW)
