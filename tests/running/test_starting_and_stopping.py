import signal
import socket
import stat
import subprocess
from contextlib import ExitStack

import httpx
import psutil
import pytest

from plant.database import programs
from plant.database.connect import open_database
from plant.errors import InputError
from plant.settings import Settings
from plant.site.config import SiteConfig
from plant.site.queries import get_site, save_site
from tests.support.processes import COMMAND


@pytest.fixture
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("run") / "my plant"


def _open(folder):
    return open_database(Settings(data_dir=folder))


def _postgres(folder):
    return psutil.Process(int((folder / "postgres/postmaster.pid").read_text().split()[0]))


def _has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def _name_plant(engine, name):
    with engine.begin() as db:
        save_site(db, config=SiteConfig(name=name))


def _plant_name(engine):
    with engine.connect() as db:
        return get_site(db).name


def _is_healthy(server):
    return httpx.get(f"{server.url}/healthz", timeout=60, trust_env=False).status_code == 200


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=lambda stop: stop.name)
def test_serve_starts_on_loopback_and_stops_everything_on_a_signal(start_server, folder, stop, wait_until):
    folder.parent.chmod(0o700)
    server = start_server("serve", env={"SILTWATCH_DATA_DIR": str(folder)})
    assert server.url.startswith("http://127.0.0.1:")
    assert _is_healthy(server)
    postgres = _postgres(folder)
    server.process.send_signal(stop)
    assert server.process.wait(60) == 0
    wait_until(lambda: _has_ended(postgres))
    assert "Traceback" not in server.output()
    assert [stat.S_IMODE(path.stat().st_mode) for path in (folder, folder.parent)] == [0o700, 0o700]


def test_a_stop_while_starting_is_not_lost(folder, wait_until):
    with subprocess.Popen([*COMMAND, "serve", "--data-dir", folder, "--port", "0"]) as process:
        try:
            wait_until((folder / "server.lock").exists)
            process.send_signal(signal.SIGINT)
            assert process.wait(120) == 0
        finally:
            process.kill()
    assert not (folder / "postgres/postmaster.pid").exists()


def test_whichever_command_ends_last_stops_postgres(start_server, folder):
    with ExitStack() as importing:
        importing.enter_context(_open(folder))
        server = start_server("serve", "--data-dir", folder)
        postgres = _postgres(folder)
        importing.close()
        assert _is_healthy(server)
        engine = importing.enter_context(_open(folder))
        assert server.stop() == 0
        assert _plant_name(engine) == "Siltwatch"
        assert _postgres(folder) == postgres
    assert not (folder / "postgres/postmaster.pid").exists()


def test_postgres_left_by_a_killed_server_is_adopted_and_stopped(start_server, folder):
    killed = start_server("serve", "--data-dir", folder)
    killed.process.kill()
    killed.process.wait()
    survivor = _postgres(folder)
    server = start_server("serve", "--data-dir", folder)
    assert _is_healthy(server)
    assert _postgres(folder) == survivor
    assert server.stop() == 0
    assert not (folder / "postgres/postmaster.pid").exists()


def test_postgres_that_dies_under_serve_comes_back_with_its_data(start_server, folder, wait_until):
    server = start_server("serve", "--data-dir", folder)
    with _open(folder) as engine:
        _name_plant(engine, "Fiesch")
    killed = _postgres(folder)
    family = [killed, *killed.children()]
    killed.kill()
    wait_until(lambda: all(map(_has_ended, family)))
    wait_until(lambda: _is_healthy(server))
    assert _postgres(folder).pid != killed.pid
    with _open(folder) as engine:
        assert _plant_name(engine) == "Fiesch"


def test_a_pid_file_that_names_an_unrelated_process_is_ignored(folder):
    with _open(folder) as engine:
        _name_plant(engine, "Fiesch")
        pid_file = (folder / "postgres/postmaster.pid").read_text().splitlines()
    (folder / "postgres/postmaster.pid").write_text("\n".join([str(psutil.Process().pid), *pid_file[1:]]))
    with _open(folder) as engine:
        assert _plant_name(engine) == "Fiesch"


def test_a_path_too_long_for_a_socket_gets_a_loopback_port_with_a_password(folder):
    with _open(folder / ("Wasserfassung Süd's $HOME " * 5).strip()) as engine:
        _name_plant(engine, "Süd")
        assert (_plant_name(engine), engine.url.host) == ("Süd", "127.0.0.1")
        guess = Settings(database_url=engine.url.set(password="guess").render_as_string(hide_password=False))
        with pytest.raises(InputError, match="password authentication failed"), open_database(guess):
            pass


def test_root_can_start_under_a_private_home_without_user_namespaces(folder, tmp_path, monkeypatch):
    if psutil.Process().uids().effective != 0 or not programs._works(programs._AS_NOBODY_WITH_ACCESS):
        pytest.skip("needs root and setpriv")
    (tmp_path / "unshare").symlink_to("/bin/false")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    folder.parent.chmod(0o700)
    with _open(folder) as engine:
        _name_plant(engine, "Fiesch")
        assert _postgres(folder).uids().real == 65534
    monkeypatch.undo()
    with _open(folder) as engine:
        assert _plant_name(engine) == "Fiesch"
    assert stat.S_IMODE(folder.parent.stat().st_mode) == 0o700


def test_a_folder_of_another_postgres_version_is_refused(folder):
    (folder / "postgres").mkdir(parents=True)
    (folder / "postgres/PG_VERSION").write_text("12\n")
    with pytest.raises(InputError, match="made by Postgres 12"), _open(folder):
        pass


def test_a_second_server_on_one_folder_is_refused_in_a_sentence(start_server, siltwatch, folder):
    first = start_server("serve", "--data-dir", folder)
    second = siltwatch("serve", "--data-dir", folder, "--port", 0)
    assert (second.returncode, second.stderr.count("\n")) == (1, 1)
    assert f"already running on {folder}" in second.stderr
    assert _is_healthy(first)


def test_a_port_in_use_is_refused_in_a_sentence(siltwatch, folder):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = siltwatch("serve", "--data-dir", folder, "--port", port)
    assert result.returncode == 1
    assert result.stderr == f"siltwatch: Port {port} is already in use: choose another with --port.\n"


def test_a_data_folder_that_is_a_file_is_refused_in_a_sentence(siltwatch, folder):
    folder.touch()
    result = siltwatch("serve", "--data-dir", folder, "--port", 0)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert f"The data folder {folder} cannot be used" in result.stderr
