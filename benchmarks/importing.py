import subprocess
import time
from pathlib import Path

import psutil

from benchmarks.support import COMMAND, Plant, report, write_years
from plant.database.bulk import driver_connection

_TABLES = ("raw_records", "samples")


def import_years(plant: Plant, years: int) -> tuple[float, float]:
    """The whole `siltwatch import` command: its seconds, and its peak resident memory in MB."""
    path = plant.folder.with_suffix(".RBN")
    write_years(path, years, end_s=time.time() - 60)
    plant.add_laser()
    started, peak = time.perf_counter(), 0
    command = [COMMAND, "import", "intake", str(path), "--data-dir", str(plant.folder)]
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
