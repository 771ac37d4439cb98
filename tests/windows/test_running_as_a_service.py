import re
import sys
import threading
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

import psutil
import pytest

from app.process import keeping, log_file
from app.process.log_file import LogFile
from app.process.service_variables import read_variables, save_variables
from app.process.systemd import make_unit
from app.process.windows.accounts import own_account_sid, refuse_personal_folders
from plant.database.cluster import Cluster
from plant.database.embedded import EmbeddedPostgres
from plant.errors import InputError
from plant.settings import Settings


@contextmanager
def kept(folder):
    """Runs what the service runs, and yields a function that reads its log."""
    stop, log = threading.Event(), folder / keeping.LOG_FILE
    keeper = threading.Thread(target=keeping.keep_serving, args=(folder, ["--port", "0"], stop))
    keeper.start()
    try:
        yield lambda: log.read_text(encoding="utf-8") if log.exists() else ""
    finally:
        stop.set()
        keeper.join()


def test_a_killed_siltwatch_is_started_again_and_a_stop_ends_postgres_too(tmp_path, wait_until, monkeypatch):
    monkeypatch.setattr(keeping, "RESTART_PAUSE_S", 0.1)
    save_variables(tmp_path, {})
    with kept(tmp_path) as log:
        wait_until(lambda: "running at" in log(), timeout_s=180)
        (server,) = [each for each in psutil.Process().children() if str(tmp_path) in each.cmdline()]
        server.kill()
        wait_until(lambda: log().count("running at") == 2, timeout_s=180)
    assert re.search(r"/welcome/.*ERROR service: Siltwatch ended with exit code .*The service has stopped", log(), re.S)
    assert log().count("ERROR") == 1
    assert not (tmp_path / "postgres/postmaster.pid").exists()


def test_a_postgres_whose_command_line_is_hidden_is_shared_and_not_started_twice(tmp_path, monkeypatch):
    def deny(process):
        raise psutil.AccessDenied(process.pid)

    # This path is too long for a socket, so Postgres listens on a port, as it does on Windows.
    folder = tmp_path / ("long" * 20)
    with EmbeddedPostgres(folder) as administrators:
        address = administrators.url()
        with monkeypatch.context() as hidden, EmbeddedPostgres(folder) as services:
            hidden.setattr(psutil.Process, "cmdline", deny)
            hidden.setattr(Cluster, "_start", lambda *_: pytest.fail("A second server was started."))
            assert services.url() == address


def test_a_siltwatch_that_does_not_stop_is_killed(tmp_path, wait_until, monkeypatch):
    monkeypatch.setattr(keeping, "COMMAND", (sys.executable, "-c", "import time; print('deaf μ'); time.sleep(600)"))
    monkeypatch.setattr(keeping, "STOP_TIMEOUT_S", 0.1)
    save_variables(tmp_path, {})
    with kept(tmp_path) as log:
        wait_until(lambda: "deaf μ" in log())
    assert "is killed" in log()


def test_no_empty_plant_is_started_when_the_file_of_variables_is_lost(tmp_path, wait_until):
    with kept(tmp_path) as log:
        wait_until(lambda: "siltwatch.env is missing" in log())
    assert not (tmp_path / "postgres").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_installing_again_keeps_the_variables_that_were_typed(tmp_path, encoding):
    (tmp_path / "siltwatch.env").write_text('A = "é b"\r\n\r\n# C=1\r\nURL=old\r\n', encoding=encoding)
    save_variables(tmp_path, {"URL": "postgresql://a:b=c@127.0.0.1/d"})
    assert read_variables(tmp_path) == {"A": "é b", "URL": "postgresql://a:b=c@127.0.0.1/d"}


def test_a_wrong_line_is_named_but_not_quoted(tmp_path):
    (tmp_path / "siltwatch.env").write_text("A=1\npostgresql://plant:hunter2@127.0.0.1/plant\n")
    with pytest.raises(InputError, match=r"^Line 2 of \S+ must look like NAME=value\.$"):
        read_variables(tmp_path)


def test_the_log_rotates_and_loses_no_line_while_a_reader_holds_it(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(log_file, "MAX_BYTES", 1)
    log = LogFile(tmp_path / "a.log")
    for number in range(8):
        log.write(str(number))
    with monkeypatch.context() as held:
        held.setattr(Path, "replace", refuse)
        log.write("8")
    log.write("9")
    files = {path.name: path.read_text().split() for path in tmp_path.iterdir()}
    assert files == {"a.log": ["9"], "a.1.log": ["7", "8"]} | {f"a.{n}.log": [str(8 - n)] for n in range(2, 6)}


def test_a_services_own_account_has_the_identifier_that_windows_gives_it():
    assert own_account_sid("TrustedInstaller") == "S-1-5-80-956008885-3418522649-1831038044-1853292631-2271478464"


def test_a_python_in_a_users_profile_serves_only_that_user():
    folders = [PureWindowsPath(r"C:\SiltwatchData"), PureWindowsPath(r"c:\users\Ana\AppData\Python312")]
    refuse_personal_folders(folders, profiles=PureWindowsPath(r"C:\Users"), user=r"PLANT\ana")
    with pytest.raises(InputError, match="Python312, which belongs to one user"):
        refuse_personal_folders(folders, profiles=PureWindowsPath(r"C:\Users"), user=None)


def test_the_windows_flags_are_refused_elsewhere_in_a_sentence(siltwatch):
    done = siltwatch("service", "--install")
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith("siltwatch: --install and --remove are for Windows")


def test_the_systemd_unit_does_not_wait_for_a_time_server(tmp_path):
    unit = make_unit(Settings(data_dir=tmp_path), program=Path("/bin/siltwatch"), user="plant", groups=[])
    assert [name for name in re.search("^After=(.*)", unit, re.M)[1].split() if "time" in name] == ["time-set.target"]
