import csv
import threading
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ingest.simulator.demo import prepare_demo, run_demo, write_readings
from ingest.simulator.demo_plant import SENSORS, demo_river, demo_stations
from ingest.simulator.outputs import temperature_c
from plant.errors import InputError
from science.sensors import ssc_from_density_mg_l

NOW = datetime(2025, 1, 20, 3, tzinfo=UTC)  # the history crosses a new year
NOW_S = NOW.timestamp()
STATIONS = {station.slug: station for station in demo_stations(NOW_S)}


@pytest.fixture(scope="module")
def flooded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    prepare_demo(folder, NOW)
    write_readings(folder, NOW_S + 800, started_s=NOW_S)
    return folder


@pytest.fixture
def read(siltwatch, flooded):
    def read_month(slug, month, *extra):
        table = STATIONS[slug].settings()
        keys = {"model", "shape", "calibration", "path_reduction", "dilution_factor"} & table.keys()
        options = [f"--{key.replace('_', '-')}={table[key]}" for key in keys]
        result = siltwatch("read", f"{slug}/{slug}-{month}{STATIONS[slug].SUFFIX}", *options, *extra, cwd=flooded)
        assert result.returncode == 0, result.stderr
        rows = list(csv.DictReader(result.stdout.splitlines()))
        if "dilution_signal" in table:
            factors = dict(csv.reader((flooded / table["dilution_signal"] / "dilution.csv").read_text().splitlines()))
            assert set(factors.values()) == {"dilution", "1", "2", "4", "6"}
            return [row | {"factor": factors[row["time"]]} for row in rows]
        return rows

    return read_month


def seconds(rows):
    return np.array([datetime.fromisoformat(row["time"]).timestamp() for row in rows])


def mg_l(rows, band):
    return np.array([float(row[f"{band}_ul_l"]) * 2.65 * float(row.get("factor", 1)) for row in rows])


def intake_bytes(folder):
    return b"".join(path.read_bytes() for path in sorted((folder / "intake").glob("*.DAT")))


@pytest.mark.parametrize("slug", ["intake", "tailrace"])
def test_the_files_give_back_the_simulated_concentrations(read, flooded, slug):
    background = [f"--background={path}" for path in (flooded / slug).glob("background_20250120.*")]
    rows = [row for row in read(slug, "2025-01", *background) if row["time"].startswith("2025-01-20")]
    assert seconds(rows)[-1] == NOW_S + 800
    rows = [row for row in rows if row["quality"] == "good"]
    truth = demo_river(NOW_S, NOW_S).water(seconds(rows), STATIONS[slug].place)
    errors = abs(mg_l(rows, "total") / truth.total_mg_l - 1)
    assert len(rows) > 400
    assert np.median(errors) < 0.04
    assert errors.max() < 0.15


def test_the_flood_passes_the_intakes_limit_then_blinds_it_and_recedes(read):
    rows = read("intake", "2025-01")[-161:]
    before, rising, after = mg_l([rows[0], rows[75 // 5], rows[-1]], "total") / STATIONS["intake"].limits_mg_l["total"]
    assert max(before, after) < 0.3
    assert rising > 1.2
    assert {row["quality"] for row in rows[210 // 5 : 400 // 5]} == {"over_range"}


def test_the_density_meter_carries_on_through_the_crest():
    river, crest_s = demo_river(NOW_S, NOW_S), NOW_S + np.arange(210, 400, 5.0)
    meter = next(meter for meter in SENSORS if meter.model == "coriolis")
    weighed_mg_l = ssc_from_density_mg_l(meter.output(river, crest_s), temperature_c(river, crest_s), 2650)
    assert weighed_mg_l == pytest.approx(14_000, rel=0.15)


def test_the_history_has_an_outage_and_a_flood_that_blinds_the_intake(read):
    rows = read("intake", "2024-12")
    assert (np.diff(seconds(rows)) > 600).sum() == 1
    assert {"good", "suspect", "over_range"} == {row["quality"] for row in rows}


def test_a_restart_continues_the_files_and_repeats_no_reading(tmp_path):
    prepare_demo(tmp_path, NOW)
    before = intake_bytes(tmp_path)
    prepare_demo(tmp_path, NOW - timedelta(hours=1))
    assert intake_bytes(tmp_path) == before

    prepare_demo(tmp_path, NOW + timedelta(days=1))
    after = intake_bytes(tmp_path)
    clock_words = np.frombuffer(after, ">u2").reshape(-1, 80)[:, 37:40]
    assert after.startswith(before)
    assert len(after) - len(before) == 160 * (141 + 360)
    assert len(np.unique(clock_words, axis=0)) == len(clock_words)


def test_readings_are_the_same_however_their_writing_is_split(tmp_path, flooded):
    prepare_demo(tmp_path, NOW)
    for elapsed_s in (7, 8, 301, 800):
        write_readings(tmp_path, NOW_S + elapsed_s, started_s=NOW_S)
    assert intake_bytes(tmp_path) == intake_bytes(flooded)


def test_a_running_demo_appends_until_it_is_stopped(tmp_path, wait_until):
    now, stop = datetime.now(UTC), threading.Event()
    prepare_demo(tmp_path, now - timedelta(seconds=10))
    size = len(intake_bytes(tmp_path))
    thread = threading.Thread(target=run_demo, args=(tmp_path, now, stop), daemon=True)
    thread.start()
    wait_until(lambda: len(intake_bytes(tmp_path)) > size)
    stop.set()
    thread.join(30)
    assert not thread.is_alive()


def test_a_damaged_demo_folder_is_named(tmp_path):
    (tmp_path / "simulator.json").write_text("{")
    with pytest.raises(InputError, match=r"simulator\.json is damaged"):
        prepare_demo(tmp_path, NOW)
