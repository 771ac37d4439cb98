"""The life of a plant on Windows. `make wine` runs it, and so can a Windows computer: `python -m tools.wine.smoke`."""

import argparse
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from tools.wine.plant import COMMAND, Plant, SmokeError, expect, siltwatch, wait_until

# Only a process on the same console can send Ctrl-C. Wine kills on Ctrl-Break whatever a program's handler says.
_PRESS_CTRL_C = """
import ctypes, sys
windows = ctypes.windll.kernel32
windows.FreeConsole()
windows.AttachConsole(int(sys.argv[1])) or sys.exit("The console was not found.")
windows.SetConsoleCtrlHandler(None, True)
windows.GenerateConsoleCtrlEvent(0, 0)
"""


def _serve(plant: Plant) -> subprocess.Popen[bytes]:
    with (plant.folder / "serve.log").open("ab") as log:
        server = subprocess.Popen(
            [*COMMAND, "serve", "--data-dir", plant.data_dir, "--port", str(plant.port)],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    wait_until(lambda: server.poll() is not None or plant.get("/healthz"), "the pages answer")
    expect(server.poll() is None, "serve keeps running")
    return server


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    psutil.wait_procs(processes, timeout=30)


def _limit_alarms(plant: Plant) -> list[int]:
    return [each["id"] for each in plant.items("/alarms?active=true&instrument=aux&kind=high")]


def _by_hand(plant: Plant) -> Iterator[str]:
    expect("√" in siltwatch("calc", "abrasion", "--help"), "redirected output is UTF-8")
    plant.set_up()
    plant.expect_postgres_stopped()
    yield "set up a plant"

    _serve(plant)
    yield "start"

    for values in ((101, 103, 102), (104, 105)):
        plant.log(*values)
        plant.wait_for_rows()
    expect(not _limit_alarms(plant), "clear water raises no alarm")
    yield "read a growing file"

    flood = iter(range(2000, 9000, 13))

    def is_raised() -> list[int]:
        plant.log(next(flood))
        time.sleep(1)
        return _limit_alarms(plant)

    alarms = wait_until(is_raised, "a flood raises the limit's alarm")
    yield "raise an alarm"

    pdf = plant.get("/api/v1/report.pdf?range=this-month")
    expect(pdf.startswith(b"%PDF") and len(pdf) > 5000, "the report is a PDF")
    yield "make the PDF"

    wait_until(lambda: list(plant.data_dir.glob("monthly/_aux/aux-*.csv")), "the monthly file is written")
    yield "write a monthly file"

    plant.wait_for_rows()
    backup, restored = plant.folder / "plant.backup", plant.folder / "restored"
    siltwatch("backup", backup, "--data-dir", plant.data_dir)
    siltwatch("restore", backup, "--data-dir", restored)
    rows = siltwatch("export", "aux", "--data-dir", restored).splitlines()[1:]
    expect(len(rows) == plant.row_count, "the backup holds every row")
    yield "back up, and restore elsewhere"

    for with_postgres in (False, True):
        ours, postgres = plant.processes("serve"), plant.postgres()
        expect(ours and postgres, "there is something to kill")
        _kill(ours + postgres if with_postgres else ours)
        plant.log(next(flood), next(flood))
        server = _serve(plant)
        plant.wait_for_rows()
        expect(_limit_alarms(plant) == alarms, "the same alarm is still active")
        yield f"kill Siltwatch{' and Postgres' * with_postgres}, and start again"

    subprocess.run([sys.executable, "-c", _PRESS_CTRL_C, str(server.pid)], check=True)
    expect(server.wait(120) == 0, "Ctrl-C ends serve with exit code 0")
    plant.expect_postgres_stopped()
    yield "stop with Ctrl-C"


def _net(action: str) -> None:
    done = subprocess.run(["net", action, "Siltwatch"], capture_output=True, stdin=subprocess.DEVNULL, check=False)
    expect(done.returncode == 0, f"net {action} succeeds, but it said: {done.stdout + done.stderr!r}")


def _as_a_service(plant: Plant) -> Iterator[str]:
    existing = subprocess.run(["sc", "query", "Siltwatch"], capture_output=True, check=False)
    expect(b"STATE" not in existing.stdout, "no service Siltwatch is installed, since this test would replace it")
    log = plant.data_dir / "logs" / "siltwatch.log"
    try:
        siltwatch("service", "--install", "--data-dir", plant.data_dir, "--port", 1)
        siltwatch("service", "--install", "--data-dir", plant.data_dir, "--port", plant.port)
        _net("start")
        plant.log(301)
        plant.wait_for_rows()
        expect("/welcome/" in log.read_text(encoding="utf-8"), "the log has the link for the first admin")
        yield "install the service, change it, and start it"

        _kill(plant.processes("serve"))
        plant.log(302)
        plant.wait_for_rows()
        expect("It is started again" in log.read_text(encoding="utf-8"), "the log tells of the failure")
        yield "the service starts a killed Siltwatch again"

        _net("stop")
        wait_until(lambda: "The service has stopped." in log.read_text(encoding="utf-8"), "the service stops")
        expect(not plant.processes("serve"), "Siltwatch has ended")
        plant.expect_postgres_stopped()
        yield "stop the service"

        wait_until(lambda: not plant.processes("app.process.windows.host"), "the service's process ends")
        _net("start")
        plant.log(303)
        plant.wait_for_rows()
    finally:
        siltwatch("service", "--remove")
    plant.expect_postgres_stopped()
    yield "remove the running service"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=0, help="by default any free port")
    parser.add_argument("--no-service", action="store_true", help="leave out the steps that need an administrator")
    options = parser.parse_args()
    # A variable of the caller's must not point the test at a real plant.
    for name in [name for name in os.environ if name.startswith("SILTWATCH_")]:
        del os.environ[name]
    plant = Plant(Path.cwd() / f"smoke-{os.getpid()}-{time.time_ns()}", options.port)
    passed, began = 0, time.monotonic()
    try:
        for steps in [_by_hand] if options.no_service else [_by_hand, _as_a_service]:
            for step in steps(plant):
                passed += 1
                print(f"{time.monotonic() - began:4.0f} s  {step}", flush=True)
    except SmokeError as error:
        print(f"{error} The logs are in {plant.folder.name}.\n{passed} passed, 1 failed")
        return 1
    finally:
        _kill(plant.processes("serve") + plant.postgres())
    shutil.rmtree(plant.folder, ignore_errors=True)
    print(f"{passed} passed, 0 failed")
    return 0


if __name__ == "__main__":
    sys.exit(main())
