"""Windows' refusals and wordings are imitated here. `make wine` meets some of them in earnest."""

import asyncio
import errno
import io
import socket
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import openpyxl
import psutil
import pytest
import serial
from sqlalchemy import event

from app.downloads.workbook import workbook_chunks
from app.process import serving, stopping
from ingest.modbus.server import RegisterServer
from ingest.sources.folder.watch import FolderWatch
from ingest.sources.modbus.client import Client, UnreachableError
from ingest.sources.modbus.settings import ModbusSource
from ingest.sources.port.connection import Port, PortError
from ingest.sources.port.settings import PortSource
from plant.alarms.queries import active_by_point
from plant.database import folders
from plant.database.file_locks import try_lock
from plant.exports import names
from plant.instruments.models import MODELS
from plant.settings import Settings
from tests.support.jobs import WatchedFolder
from workers.jobs.scheduled import update_monthly_files

ON_WINDOWS = SimpleNamespace(platform="win32")


def test_no_server_runs_on_the_loop_that_drops_its_listening_socket(engine, tmp_path, monkeypatch):
    def usual_loop():
        raise AssertionError("The system's usual loop was asked for.")

    monkeypatch.setattr(asyncio, "new_event_loop", usual_loop)
    monkeypatch.setattr(asyncio.events, "new_event_loop", usual_loop)
    with RegisterServer({1: dict}, host="127.0.0.1", port=0) as server:
        socket.create_connection(("127.0.0.1", server.port)).close()

    loops = []

    async def serve(_server, sockets):
        loops.append(asyncio.get_running_loop())

    monkeypatch.setattr(serving._Server, "serve", serve)
    monkeypatch.setattr(serving._Server, "run", lambda *_, **__: usual_loop())
    monkeypatch.setattr(serving, "create_app", lambda *_, **__: serve)
    settings = Settings(data_dir=tmp_path, port=0)
    with serving.claim_port(settings) as port:
        serving.serve_pages(engine, settings, port, lambda: False)
    assert [isinstance(loop, asyncio.SelectorEventLoop) for loop in loops] == [True]


def test_ctrl_break_asks_for_a_stop(monkeypatch):
    handlers = {}
    signals = SimpleNamespace(SIGINT=2, SIGTERM=15, SIGBREAK=21, signal=handlers.__setitem__)
    monkeypatch.setattr(stopping, "signal", signals)
    must_stop = stopping.watch_for_stop()
    assert not must_stop()
    handlers[21](21, None)
    assert must_stop()


def test_the_user_is_admitted_by_name_and_no_folder_is_made_for_administrators_alone(tmp_path, monkeypatch):
    modes, admitted = [], []
    access = SimpleNamespace(this_user=lambda: "ana", admit_only=lambda *given: admitted.append(given))
    monkeypatch.setitem(sys.modules, "plant.database.windows_access", access)
    monkeypatch.setattr(folders, "sys", ON_WINDOWS)
    monkeypatch.setattr(Path, "mkdir", lambda _, mode=0o777, **__: modes.append(mode))
    folders.make_data_folder(tmp_path / "plant")
    folders.make_private_subfolder(tmp_path / "plant/locks")
    folders.make_data_folder(tmp_path)
    assert (modes, admitted) == ([0o777, 0o777], [(tmp_path / "plant", "ana")])


def test_a_lock_keeps_out_the_first_release_which_uses_flock(tmp_path):
    fcntl = pytest.importorskip("fcntl")
    with try_lock(tmp_path / "lock"), (tmp_path / "lock").open() as file, pytest.raises(BlockingIOError):
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


@pytest.mark.parametrize(
    ("variables", "expected"),
    [({"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONIOENCODING": ""}, "√"), ({"PYTHONIOENCODING": "cp1252"}, r"\u221a")],
)
def test_redirected_output_takes_any_letter(siltwatch, variables, expected):
    done = siltwatch("calc", "abrasion", "--help", env=variables, errors="replace")
    assert (done.returncode, expected in done.stdout) == (0, True), done.stderr


@pytest.mark.parametrize("pattern", [r"2026\*.DAT", r"**\*.dat", r"20**\*.dat", "2026/*.DAT"])
def test_a_pattern_may_have_backslashes(tmp_path, pattern):
    (tmp_path / "2026").mkdir()
    for name in ("a.dat", "a.txt"):
        (tmp_path / "2026" / name).touch()
    assert list(FolderWatch(tmp_path, pattern).changes()) == ["2026/a.dat"]


def test_an_instruments_file_is_closed_whenever_the_database_is_waited_for(engine, tmp_path):
    watched, open_files = WatchedFolder(engine, tmp_path / "in"), set()
    watched.append("a.csv", "time,ssc\n2024-07-01T10:00:00Z,10\n")

    def note(*_):
        open_files.update(Path(each.path).name for each in psutil.Process().open_files())

    event.listen(engine, "begin", note)
    try:
        assert watched.totals() == [10]
    finally:
        event.remove(engine, "begin", note)
    assert "a.csv" not in open_files


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", "another program.* is using it"),
        ("FileNotFoundError(2, 'The system cannot find the file specified.', None, 2)", "there is no such port"),
    ],
)
def test_a_port_that_does_not_open_is_explained(monkeypatch, cause, words):
    def refuse(*_, **__):
        raise serial.SerialException(f"could not open port 'COM3': {cause}")

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(PortError, match=f"Cannot open COM3: {words}"):
        Port(PortSource(port="COM3"), MODELS["lisst-200x"])
    with pytest.raises(UnreachableError, match=f"Cannot open COM3: {words}"):
        Client().read(ModbusSource(modbus="COM3", address=0), 1)


@pytest.fixture
def two_months(engine, tmp_path):
    """A sensor named aux with readings in June and July, and a function that writes its files some minutes on."""
    watched, start = WatchedFolder(engine, tmp_path / "in", slug="aux"), datetime.now(UTC)
    watched.append("a.csv", "time,ssc\n2024-06-30T23:58:00Z,11\n2024-07-01T00:00:00Z,12\n")

    def write(minutes):
        watched.collect()
        while update_monthly_files(engine, Settings(data_dir=tmp_path), start + timedelta(minutes=minutes)):
            pass
        with engine.connect() as db:
            return [each.message for each in active_by_point(db, owner="system").values()]

    return watched, write


def test_a_monthly_file_that_is_open_in_excel_waits_alone_and_is_an_alarm_after_a_day(
    two_months, tmp_path, monkeypatch
):
    (watched, write), replace = two_months, Path.replace
    june, july = (tmp_path / f"monthly/aux/aux-2024-{month}.csv" for month in ("06", "07"))

    def unless_open(draft, path):
        if path == july:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(draft, path)

    write(0)
    watched.append("a.csv", "2024-06-30T23:59:00Z,13\n2024-07-01T00:01:00Z,14\n")
    with monkeypatch.context() as excel:
        excel.setattr(Path, "replace", unless_open)
        assert write(10) == []
        assert [len(each.read_text().splitlines()) for each in (june, july)] == [3, 2]
        (alarm,) = write(10 + 24 * 60)
        assert "aux-2024-07.csv has been open in another program for a day" in alarm
    assert write(20 + 24 * 60) == []
    assert len(july.read_text().splitlines()) == 3


def test_a_slug_that_names_a_device_gets_another_folder(two_months, tmp_path, monkeypatch):
    monkeypatch.setattr(names, "sys", ON_WINDOWS)
    assert two_months[1](0) == []
    assert [path.name for path in (tmp_path / "monthly").iterdir()] == ["_aux"]
    slugs = ["con", "com3", "lpt1", "com10", "aux-1", "history"]
    assert list(map(names.file_stem, slugs)) == ["_con", "_com3", "_lpt1", "com10", "aux-1", "history"]


@pytest.mark.filterwarnings("ignore:Workbook contains no default style")
def test_no_sheet_is_called_history():
    sheet = SimpleNamespace(header=["time"], blocks=[])
    workbook = b"".join(workbook_chunks(sheet, slug="history", zone=ZoneInfo("UTC")))
    assert openpyxl.load_workbook(io.BytesIO(workbook)).sheetnames == ["_history"]
