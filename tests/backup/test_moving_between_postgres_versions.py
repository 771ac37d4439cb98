import socket
import subprocess
from pathlib import Path

import pytest
from sqlalchemy.exc import OperationalError

from plant.backup.taking import take_backup
from plant.database.connect import make_engine
from plant.database.programs import POSTGRES_MAJOR, choose_launcher
from tests.support.filling import contents, restore

OTHERS = sorted(
    path.parent for path in Path("/usr/lib/postgresql").glob("*/bin/initdb") if "15" <= path.parts[-3] != POSTGRES_MAJOR
)


@pytest.fixture
def other_server(tmp_path, wait_until):
    """Debian's Postgres, as a user who owns one database and has no other right."""
    launcher, folder = choose_launcher(tmp_path), tmp_path / "other"
    folder.mkdir()
    (folder / "password").write_text("test")
    launcher.hand_over(folder)
    options = ["--username=admin", "--auth=scram-sha-256", f"--pwfile={folder}/password", "-E", "UTF8", "--no-sync"]
    subprocess.run([*launcher.prefix, OTHERS[0] / "initdb", "-D", folder / "data", "--locale=C", *options], check=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [*launcher.prefix, OTHERS[0] / "postgres", "-D", folder / "data", "-h", "127.0.0.1", "-k", "", "-F"]
    admin = make_engine(f"postgresql://admin:test@127.0.0.1:{port}/postgres")
    engine = make_engine(admin.url.set(username="plant", database="plant"))

    def connected():
        try:
            return admin.connect().execution_options(isolation_level="AUTOCOMMIT")
        except OperationalError:
            return None

    with subprocess.Popen([*command, "-p", str(port)]) as server:
        try:
            with wait_until(connected) as db:
                db.exec_driver_sql("CREATE USER plant PASSWORD 'test'")
                db.exec_driver_sql("CREATE DATABASE plant OWNER plant")
            yield engine
        finally:
            admin.dispose()
            engine.dispose()
            server.terminate()


@pytest.mark.skipif(not OTHERS, reason="no other major version of Postgres is installed")
def test_a_plant_moves_to_a_server_of_another_version_and_back(filled, saved, other_server, empty, tmp_path):
    restore(other_server, saved)
    assert contents(other_server) == contents(filled)
    take_backup(other_server, path=tmp_path / "back")
    restore(empty, tmp_path / "back")
    assert contents(empty) == contents(filled)
