import os
import shutil
import socket
import threading
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from sqlalchemy import text
from typer.testing import CliRunner

from app.cli.main import cli
from app.doctor.clock import check_clock
from plant.database.connect import make_engine
from plant.database.migrate import current_revision, upgrade
from plant.notifications.channels import list_channels, note_outcome
from plant.opcua.config import OpcUaServerConfig
from plant.opcua.queries import save_opcua_server
from plant.scada.config import ServerConfig
from plant.scada.queries import save_scada
from plant.site.config import SiteConfig
from plant.site.queries import save_site
from plant.work.heartbeats import record_heartbeat
from tests.support.channels import add_channel
from tests.support.inboxes import PASSWORD, MailServer
from tests.support.readings import add_instrument


@pytest.fixture
def doctor(tmp_path, monkeypatch):
    """Runs the command in this process, which spares each test the imports. Returns what must be mended, too."""
    monkeypatch.setattr("app.process.logs.log_to_stderr", lambda settings: None)

    def run(*arguments):
        usual = ["doctor", "--port", 0, "--data-dir", tmp_path / "data"]
        result = CliRunner().invoke(cli, list(map(str, [*usual, *arguments])), catch_exceptions=False)
        mends = [line.split(maxsplit=2)[2] for line in result.output.splitlines() if line.startswith("MEND")]
        assert result.exit_code == (1 if mends else 0), result.output
        return SimpleNamespace(output=result.output, mends=mends)

    return run


@pytest.fixture(autouse=True)
def disk(monkeypatch):
    usage = SimpleNamespace(total=100e9, free=50e9)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    return usage


@pytest.fixture
def ask(doctor, database_url):
    return lambda *arguments: doctor("--database-url", database_url, *arguments)


@pytest.fixture
def taken_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


@pytest.fixture
def closed_port():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        yield unused.getsockname()[1]


def add_folder(engine, folder, slug="intake"):
    with engine.begin() as db:
        return add_instrument(db, slug, source={"folder": str(folder), "unit": "mg/L"})


def test_a_new_computer_is_checked_and_no_plant_is_made(doctor, tmp_path):
    report = doctor()
    assert report.mends == []
    assert "There is no plant in" in report.output
    assert "The embedded Postgres runs" in report.output
    assert "No limit is watched" in report.output
    assert list(tmp_path.iterdir()) == []


def test_several_faults_are_all_told(doctor, tmp_path, disk, taken_port):
    (tmp_path / "data").touch()
    disk.free = 2e9
    report = doctor("--port", taken_port)
    folder, space, port = report.mends
    assert "is not a folder" in folder
    assert space == "Only 2.00 GB is free on the data folder's disk. Make room, until 5.00 GB is free."
    assert f"Port {taken_port} is already in use" in port
    assert "3 things must be mended." in report.output


def test_a_file_that_a_run_under_sudo_has_left_is_named(doctor, tmp_path, monkeypatch):
    (spool := tmp_path / "data" / "spool").mkdir(parents=True)
    monkeypatch.setattr(os, "access", lambda path, mode: path != spool)  # root is refused nothing
    assert doctor().mends == [f"This user may not write to {spool}. Give that to the folder's owner."]


def test_a_data_folder_on_a_share_is_refused(doctor, tmp_path, monkeypatch):
    kinds = {"/": "ext4", str(tmp_path): "cifs"}
    mounts = [SimpleNamespace(mountpoint=at, fstype=kind, opts="rw") for at, kind in kinds.items()]
    monkeypatch.setattr("psutil.disk_partitions", lambda all: mounts)
    (found,) = doctor().mends
    assert "is on a network share" in found


def test_servers_that_are_away_are_told_without_their_passwords(doctor, closed_port):
    place = f"hunter2-secret@127.0.0.1:{closed_port}"
    report = doctor("--database-url", f"postgresql://plant:{place}/plant", "--broker-url", f"redis://:{place}/0")
    database, broker = report.mends
    assert database.endswith("Start Postgres, or correct --database-url.")
    assert broker.endswith("Start Redis, or correct --broker-url.")
    assert "hunter2" not in report.output
    assert "Port 0 is free" in report.output


@pytest.mark.parametrize(("revision", "words"), [(None, "is empty"), ("0001", "from an older version")])
def test_a_database_is_never_migrated(doctor, create_database, revision, words):
    url = create_database("template0")
    engine = make_engine(url)
    with engine.begin() as db:
        if revision:
            upgrade(db, revision=revision)
    report = doctor("--database-url", url)
    assert (report.mends, words in report.output) == ([], True)
    with engine.connect() as db:
        assert current_revision(db) == revision
    engine.dispose()


def test_a_database_of_a_newer_version_asks_for_an_upgrade(ask, engine):
    with engine.begin() as db:
        db.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    assert ask().mends == ["The database has schema 9999, from a newer version of Siltwatch. Upgrade Siltwatch."]


def test_a_check_that_fails_counts_as_a_fault_and_the_others_go_on(ask, engine):
    with engine.begin() as db:
        db.execute(text("ALTER TABLE scada RENAME TO lost"))
    report = ask()
    assert report.mends == ['This could not be checked: relation "scada" does not exist.']
    assert "There is no channel" in report.output


def test_folders_and_serial_ports_are_looked_for(ask, engine, tmp_path):
    (tmp_path / "river").mkdir()
    (tmp_path / "river" / "a.csv").touch()
    (tmp_path / "empty").mkdir()
    for name in ("river", "empty", "gone"):
        add_folder(engine, tmp_path / name, name)
    with engine.begin() as db:
        add_instrument(db, "probe", source={"port": f"{tmp_path}/ttyUSB9", "unit": "mg/L"})
        save_site(db, config=SiteConfig(monthly_folder=str(tmp_path / "share" / "monthly")))
    report = ask()
    monthly, folder, port = report.mends
    assert f"{tmp_path / 'share'} does not exist" in monthly
    assert folder.startswith(f"Gone: Cannot open the folder {tmp_path / 'gone'}: No such file")
    assert port.startswith("Probe: There is no serial port")
    assert f"River: The folder {tmp_path / 'river'} can be read." in report.output
    assert "Empty: No file in" in report.output


def test_a_share_that_hangs_does_not_hold_the_doctor(ask, engine, tmp_path, monkeypatch):
    add_folder(engine, tmp_path)
    with engine.begin() as db:
        save_site(db, config=SiteConfig(monthly_files=False))
    released = threading.Event()
    monkeypatch.setattr("app.doctor.patience._PATIENCE_S", 0)
    monkeypatch.setattr("app.doctor.instruments.matching_files", lambda source: released.wait() and {})
    (found,) = ask().mends
    released.set()
    assert found.startswith(f"Intake: Cannot read {tmp_path}: No answer within")


def test_the_port_for_scada_is_tried(ask, engine, taken_port):
    with engine.begin() as db:
        save_scada(db, config=ServerConfig(enabled=True, port=taken_port))
    (found,) = ask().mends
    assert f"port {taken_port}: another program is using that port" in found


def test_a_clock_that_was_set_back_or_lost_its_date_is_told(ask, engine):
    with engine.begin() as db:
        record_heartbeat(db, part="collector", now=datetime.now(UTC) + timedelta(days=1))
    (found,) = ask().mends
    assert "min behind the time at which the collector last ran" in found
    (lost,) = check_clock(datetime(2000, 1, 1, tzinfo=UTC))
    assert (lost.verdict, "has lost its date" in lost.text) == ("MEND", True)


def test_a_clock_that_differs_from_the_database_servers_is_told(ask, monkeypatch):
    fast = SimpleNamespace(now=lambda zone: datetime.now(zone) + timedelta(hours=1))
    monkeypatch.setattr("app.doctor.clock.datetime", fast)
    assert ask().mends == ["This clock and the database server's differ by 60 min. Give both the same time server."]


def test_extras_that_the_settings_need_are_asked_for(ask, engine, monkeypatch, taken_port):
    with engine.begin() as db:
        for slug in ("intake", "river"):
            add_instrument(db, slug, source={"mqtt": "mqtt://127.0.0.1:1883", "topic": slug, "unit": "mg/L"})
        save_opcua_server(db, config=OpcUaServerConfig(enabled=True, port=taken_port))
    (port,) = ask().mends
    assert port.startswith(f"OPC UA cannot be served on 127.0.0.1, port {taken_port}: another program")
    monkeypatch.setattr("plant.config.extras.find_spec", lambda library: None)
    mqtt, opcua = ask().mends
    assert mqtt.startswith('Intake, River: Siltwatch was installed without its extra "mqtt".')
    assert opcua.startswith('The OPC UA server: Siltwatch was installed without its extra "opcua".')


def test_a_message_is_sent_only_when_asked_for_and_nothing_is_stored(ask, engine):
    mail = MailServer()
    add_channel(engine, mail.url)
    with mail:
        assert "Duty: No message has been sent yet." in ask().output
        assert mail.mails == []
        assert "Duty: The server took the test." in ask("--send-test").output
        assert len(mail.mails) == 1
    report = ask("--send-test")
    assert report.mends[0].startswith("Duty: The test failed. Connection refused")
    assert PASSWORD not in report.output
    with engine.connect() as db:
        assert [(each.last_success_at, each.last_error) for each in list_channels(db)] == [(None, None)]


def test_a_channel_that_failed_or_has_no_address_is_told(ask, engine):
    add_channel(engine, None, name="Night shift")
    channel_id = add_channel(engine, MailServer().url)
    with engine.begin() as db:
        note_outcome(db, channel_id=channel_id, error="The server's name was not found.", now=datetime.now(UTC))
    empty, failed = ask().mends
    assert empty.startswith("Night shift: The channel has no address.")
    assert failed.startswith("Duty: The last message failed. The server's name was not found.")


def test_the_system_pages_problems_are_told_once_while_the_plant_runs(ask, engine, tmp_path):
    add_folder(engine, tmp_path / "gone")
    error = f"Cannot open the folder {tmp_path / 'gone'}: No such file or directory."
    with engine.begin() as db:
        db.execute(text("UPDATE instruments SET source_error = :error"), {"error": error})
        record_heartbeat(db, part="schedule", now=datetime.now(UTC))
    report = ask()
    folder, collector = report.mends
    assert error in folder
    assert collector.startswith("The collector is not running")
    assert "not found running" not in report.output


def test_an_embedded_plant_is_checked_running_stopped_and_damaged(doctor, start_server, tmp_path, wait_until):
    folder = tmp_path / "data"
    server = start_server("serve", "--data-dir", folder)
    port = server.url.rpartition(":")[2]
    report = wait_until(lambda: (found := doctor("--port", port)).mends == [] and found)
    assert f"The pages answer on port {port}." in report.output
    assert "its system page lists no problem" in report.output
    assert server.stop() == 0

    report = doctor()
    assert (report.mends, "not found running" in report.output) == ([], True)
    assert "The plant has no instrument yet" in report.output
    assert not (folder / "postgres" / "postmaster.pid").exists()

    (folder / "postgres" / "global" / "pg_control").write_bytes(bytes(8192))
    (found,) = doctor().mends
    assert found.startswith("The embedded Postgres did not start")
    assert found.endswith("postgres.log.")
