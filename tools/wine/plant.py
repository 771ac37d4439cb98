"""A small plant for the smoke test, used only from outside: by its command, its files and its API."""

import json
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, TypeVar
from urllib.request import ProxyHandler, Request, build_opener

import psutil

_T = TypeVar("_T")

COMMAND = [sys.executable, "-P", "-m", "app.cli"]
# Windows keeps the name aux for a device. The pattern is written as a Windows user would.
_PLANT_FILE = """
[[instruments]]
slug = "aux"
name = "Intake μ"
model = "ssc"
source = { folder = "incoming", pattern = '2026\\*.DAT', column = "ssc", unit = "mg/L" }
limits_mg_l = { total = 1000 }
"""


class SmokeError(Exception):
    """Siltwatch did not do what it should."""


def expect(holds: object, what: str) -> None:
    if not holds:
        raise SmokeError(f"Expected that {what}.")


def wait_until(condition: Callable[[], _T], what: str, timeout_s: float = 240) -> _T:
    deadline = time.monotonic() + timeout_s
    while True:
        with suppress(OSError):
            if result := condition():
                return result
        expect(time.monotonic() < deadline, f"{what} within {timeout_s:g} s")
        time.sleep(0.5)


def siltwatch(*arguments: object) -> str:
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, stdin=subprocess.DEVNULL, check=False)
    expect(done.returncode == 0, f"{arguments[0]} succeeds, but it said: {done.stderr.decode(errors='replace')}")
    return done.stdout.decode()


class Plant:
    def __init__(self, folder: Path, port: int) -> None:
        self.folder, self.data_dir = folder, folder / "data"
        self.file = folder / "incoming" / "2026" / "intake.dat"
        with socket.create_server(("127.0.0.1", port)) as probe:
            self.port = probe.getsockname()[1]
        self.row_count = 0
        self._token = ""
        self._written_at = datetime.now(UTC) - timedelta(seconds=30)

    def set_up(self) -> None:
        self.file.parent.mkdir(parents=True)
        self.file.write_text("time,ssc\n")
        (self.folder / "plant.toml").write_text(_PLANT_FILE, encoding="utf-8")
        siltwatch("apply", self.folder / "plant.toml", "--data-dir", self.data_dir)
        self._token = siltwatch("token", "create", "--role", "viewer", "--data-dir", self.data_dir).strip()

    def get(self, path: str) -> bytes:
        request = Request(f"http://127.0.0.1:{self.port}{path}", headers={"Authorization": f"Bearer {self._token}"})
        with build_opener(ProxyHandler({})).open(request, timeout=120) as answer:
            return bytes(answer.read())

    def items(self, path: str) -> list[dict[str, Any]]:
        return list(json.loads(self.get(f"/api/v1{path}"))["items"])

    def log(self, *values_mg_l: float) -> None:
        for value in values_mg_l:
            self._written_at = max(self._written_at + timedelta(seconds=1), datetime.now(UTC) - timedelta(seconds=20))
            with self.file.open("a") as file:
                file.write(f"{self._written_at:%Y-%m-%dT%H:%M:%SZ},{value}\n")
            self.row_count += 1

    def wait_for_rows(self) -> None:
        what = f"each of the {self.row_count} rows is stored once"
        wait_until(lambda: len(self.items("/instruments/aux/samples?limit=1000")) == self.row_count, what)

    def processes(self, word: str) -> list[psutil.Process]:
        """The processes that have this word and this test's own folder in their command line."""
        found = []
        for process in psutil.process_iter(["cmdline"]):
            words = process.info["cmdline"] or []
            if word in words and any(self._is_ours(each) for each in words):
                found.append(process)
        return found

    def postgres(self) -> list[psutil.Process]:
        return [each for server in self.processes("-D") for each in (server, *server.children())]

    def expect_postgres_stopped(self) -> None:
        expect(not (self.data_dir / "postgres" / "postmaster.pid").exists(), "Postgres has stopped")
        log = (self.data_dir / "postgres.log").read_text(errors="replace")
        expect(log.rfind("database system is shut down") > log.rfind("ready to accept"), "Postgres stopped cleanly")

    def _is_ours(self, word: str) -> bool:
        with suppress(OSError):
            return self.data_dir.samefile(word) or (self.data_dir / "postgres").samefile(word)
        return False
