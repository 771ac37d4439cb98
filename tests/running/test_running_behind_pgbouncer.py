import os
import shutil
import socket
import subprocess

import pytest
from sqlalchemy.exc import OperationalError

from plant.database.connect import make_engine
from tests.support.jobs import WatchedFolder

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")


@pytest.fixture
def pooled(engine, tmp_path, wait_until):
    """Every transaction gets a session that has forgotten everything."""
    if not PGBOUNCER:
        pytest.skip("pgbouncer is absent")
    with engine.connect() as db:
        server = db.connection.driver_connection.info
        target = f"host={server.host} port={server.port} dbname={server.dbname} user={server.user}"
        target += f" password={server.password}" if server.password else ""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    (tmp_path / "pool.ini").write_text(
        f"[databases]\nplant = {target}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n"
        "unix_socket_dir =\nauth_type = any\npool_mode = transaction\nserver_reset_query_always = 1\n"
    )
    as_user = ["unshare", "--user", "--map-user=1000", "--map-group=1000"] if os.geteuid() == 0 else []
    pooled = make_engine(f"postgresql://plant@127.0.0.1:{port}/plant")

    def is_up():
        try:
            return pooled.connect().close() is None
        except OperationalError:
            return False

    with subprocess.Popen([*as_user, PGBOUNCER, tmp_path / "pool.ini"]) as process:
        try:
            wait_until(is_up)
            yield pooled
        finally:
            pooled.dispose()
            process.kill()


def test_settings_hold_and_readings_are_stored_in_transaction_mode(pooled, tmp_path):
    for _ in range(10):
        with pooled.begin() as db:
            assert db.exec_driver_sql("SHOW enable_bitmapscan").scalar() == "off"
    folder = WatchedFolder(pooled, tmp_path / "share")
    folder.append("a.csv", "time,ssc\n")
    for minute in range(8):
        folder.append("a.csv", f"2024-07-20 10:0{minute},{minute + 1}\n")
        assert folder.totals() == list(range(1, minute + 2))
