import csv
import subprocess
import time
from datetime import datetime
from pathlib import Path

import numpy as np
import psutil

from benchmarks.support import COMMAND, YEAR_OF_MINUTES, Plant, median_seconds, report, write_years
from plant.database.bulk import driver_connection

_TABLES = ("raw_records", "samples")


def import_years(plant: Plant, years: int) -> tuple[float, float]:
    """The whole `siltwatch import` command: its seconds, and its peak resident memory in MB."""
    path = plant.folder.with_suffix(".RBN")
    write_years(path, years, end_s=time.time() - 60)
    plant.add_laser()
    return _import(plant, path)


def _import(plant: Plant, path: Path, slug: str = "intake") -> tuple[float, float]:
    started, peak = time.perf_counter(), 0
    command = [COMMAND, "import", slug, str(path), "--data-dir", str(plant.folder)]
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
    taken_s = time.perf_counter() - started
    if process.returncode:
        raise RuntimeError("The import failed.")
    path.unlink()
    plant.settle()
    return taken_s, peak / 1e6


def _bare_copy_s(plant: Plant, scratch: Path) -> float:
    """The same rows, ready in Postgres's binary form, into empty tables with the same keys."""
    taken_s = 0.0
    with plant.engine.connect() as db, driver_connection(db).cursor() as cursor:
        for table in _TABLES:
            with (
                scratch.open("wb") as file,
                cursor.copy(f"COPY (SELECT * FROM {table} ORDER BY time) TO STDOUT (FORMAT BINARY)") as copy,
            ):
                file.writelines(copy)
            cursor.execute(f"CREATE TABLE bare (LIKE {table} INCLUDING ALL)")
            cursor.connection.commit()
            started = time.perf_counter()
            with scratch.open("rb") as file, cursor.copy("COPY bare FROM STDIN (FORMAT BINARY)") as copy:
                while block := file.read(1 << 20):
                    copy.write(block)
            cursor.connection.commit()
            taken_s += time.perf_counter() - started
            cursor.execute("DROP TABLE bare")
            cursor.connection.commit()
    scratch.unlink()
    return taken_s


def _bare_pass(path: Path) -> None:
    with path.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        assert len([(datetime.fromisoformat(stamp), float(value)) for stamp, value in rows]) == YEAR_OF_MINUTES


def run_table(plant: Plant) -> None:
    path, minutes = plant.folder.with_suffix(".csv"), np.arange(YEAR_OF_MINUTES)
    stamps = np.datetime64(int(time.time()) // 60 - YEAR_OF_MINUTES, "m").astype("datetime64[s]") + 60 * minutes
    values = 200 + 100 * np.sin(minutes / 5000) + np.random.default_rng(0).uniform(0, 20, len(minutes))
    text = "time,ssc\n" + "".join(f"{at}Z,{value:.1f}\n" for at, value in zip(stamps, values, strict=True))
    rounds = []
    for slug in ("first", "second", "third"):  # the machine's speed changes within seconds
        path.write_text(text)
        plant.add_laser(slug, model="ssc", limits_mg_l={"total": 1500})
        (bare_s,) = median_seconds(lambda: _bare_pass(path), rounds=3)
        rounds.append((_import(plant, path, slug)[0], bare_s))
    taken_s, bare_s = np.median(rounds, axis=0)
    figures = f"{taken_s:.1f} s", f"bare csv and fromisoformat {bare_s:.2f} s", f"{taken_s / bare_s:.1f}× as long"
    report("import a year of CSV rows", *figures, "≤ 8", bool(taken_s <= 8 * bare_s))


def run(one_year: Plant, ten_years: Plant | None) -> None:
    taken_s, peak_mb = import_years(one_year, 1)
    bare_s = _bare_copy_s(one_year, one_year.folder.with_suffix(".copy"))
    ratio = taken_s / bare_s
    report("import a year", f"{taken_s:.1f} s", f"bare COPY {bare_s:.1f} s", f"{ratio:.1f}× as long", "≤ 3", ratio <= 3)
    report("its memory", f"{peak_mb:.0f} MB", "", "", "< 500 MB", peak_mb < 500)
    with one_year.engine.connect() as db:
        sizes = {
            name: db.exec_driver_sql(f"SELECT pg_total_relation_size('{name}')").scalar_one() / 1e6
            for name in (*_TABLES, "rollups")
        }
    report(
        "disk for an instrument-year",
        f"{sum(sizes.values()):.0f} MB",
        ", ".join(f"{name} {mb:.0f}" for name, mb in sizes.items()),
    )
    if ten_years:
        long_s, long_mb = import_years(ten_years, 10)
        growth = long_mb / peak_mb
        report(
            f"memory for ten years, in {long_s:.0f} s",
            f"{long_mb:.0f} MB",
            f"one year {peak_mb:.0f} MB",
            f"{growth:.2f}×",
            "no more (± 10 %)",
            growth <= 1.1,
        )
