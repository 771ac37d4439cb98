import socket
import sys
import threading
from contextlib import ExitStack, closing, suppress
from types import SimpleNamespace

import pytest
import serial
from serial.rfc2217 import PortManager

from ingest.simulator.port_device import abs_line
from ingest.sources.base import SourceError
from ingest.sources.port import collector as port_collector
from plant.instruments.problems import list_problems
from plant.instruments.queries import get_instrument
from plant.samples.queries import list_samples
from tests.ports.test_reading_a_stream import WORDS_100X
from tests.support.jobs import run_jobs
from tests.support.port_devices import SocketDevice, TerminalDevice, in_braces
from tests.support.readings import add_instrument
from workers.supervisor import Supervisor, open_collector

PREVIEW = "/api/v1/setup/port-preview"


def silence(time):
    return None


def steady(*values):
    return lambda time: values


class Followed:
    def __init__(self, engine, stack, model, source):
        self.engine, self.errors, self.stored = engine, [], threading.Event()
        with engine.begin() as db:
            self.instrument = add_instrument(db, model=model, source=source)
        self.collector = stack.enter_context(open_collector(engine, self.stored.set, None, self.instrument))

    def poll(self):
        try:
            self.collector.poll()
        except SourceError as error:
            self.errors.append(str(error))
        return self

    def totals(self):
        run_jobs(self.engine)
        with self.engine.connect() as db:
            return [sample.total_mg_l for sample in list_samples(db, instrument_id=self.instrument.id, limit=1000)]

    def problems(self):
        with self.engine.connect() as db:
            return list_problems(db, instrument_id=self.instrument.id)


@pytest.fixture
def follow(engine):
    with ExitStack() as stack:
        yield lambda model, source: Followed(engine, stack, model, source).poll()


@pytest.mark.skipif(sys.platform == "win32", reason="no pseudo-terminals")
def test_an_adapter_is_unplugged_in_mid_line_and_plugged_in_again(follow, tmp_path, wait_until):
    link = tmp_path / "ttyUSB0"
    with TerminalDevice(link=link) as device:
        port = follow("ssc", {"port": device.url})
        device.send(b"99\r\n100\r\n12")
        wait_until(lambda: port.poll().totals())
    wait_until(lambda: len(port.poll().errors) > 1)
    assert "was lost" in port.errors[0]
    assert port.errors[1].endswith("is it plugged in?")
    with TerminalDevice(link=link) as device:
        port.poll()
        device.send(b"34\r\n101\r\n")
        wait_until(lambda: len(port.poll().totals()) > 1)
    assert (port.totals(), device.heard) == ([100, 101], b"")


def test_a_100x_is_sent_gx_and_nothing_else(follow, wait_until):
    with SocketDevice(steady(*WORDS_100X), in_braces, poll=b"GX") as device:
        port = follow("lisst-100x-c", {"port": device.url, "poll_interval_s": 0.3})
        wait_until(lambda: len(port.poll().totals()) >= 2)
    assert (set(device.heard.split()), port.problems()) == ({b"GX"}, [])


def test_a_flood_of_garbage_is_one_problem_and_readings_go_on(follow, wait_until):
    with SocketDevice(silence) as device:
        port = follow("lisst-abs", {"port": device.url})
        wait_until(lambda: device.connection_count)
        device.send(b"\n" + b"\xfe\x00\x81\n" * 2000 + abs_line([250]))
        assert wait_until(lambda: port.poll().totals()) == [250]
    (problem,) = port.problems()
    assert "\\xfe\\x00\\x81" in problem.cause


def test_a_connection_that_stays_silent_is_made_anew(follow, wait_until, monkeypatch):
    monkeypatch.setattr(port_collector, "_MIN_PATIENCE_S", 0.1)
    with SocketDevice(silence) as device:
        port = follow("ssc", {"port": device.url})
        assert wait_until(lambda: port.poll() and device.connection_count > 1)


def test_readings_wait_out_an_outage_of_the_database(follow, engine, postgres, wait_until, caplog):
    def allow_connections(is_allowed):
        with postgres.connect() as db:
            db.exec_driver_sql(f"ALTER DATABASE {engine.url.database} ALLOW_CONNECTIONS {is_allowed}")

    with SocketDevice(silence) as device:
        port = follow("ssc", {"port": device.url})
        wait_until(lambda: device.connection_count)
        allow_connections(False)
        engine.dispose()
        device.send(b"\n10\n11\n")
        wait_until(lambda: port.poll() and "the database failed" in caplog.text)
        allow_connections(True)
        assert port.stored.wait(30)
    assert port.totals() == [10, 11]
    with engine.connect() as db:
        assert db.exec_driver_sql("SELECT bool_and(time < collected_at) FROM raw_records").scalar()


def test_a_port_that_hangs_delays_no_other(engine, wait_until):
    stored = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as mute, SocketDevice(steady(5), interval_s=0.05) as device:
        with engine.begin() as db:
            add_instrument(db, "hung", source={"port": f"rfc2217://127.0.0.1:{mute.getsockname()[1]}"})
            add_instrument(db, "sound", source={"port": device.url})
        with closing(Supervisor(engine, stored.set, is_alone=True)) as supervisor:
            supervisor.step()
            assert stored.wait(30)
            supervisor.step()
            with engine.connect() as db:  # it is still waiting for an answer
                assert get_instrument(db, slug="hung").source_error is None


def test_a_port_server_is_read_by_rfc_2217(follow, wait_until):
    def serve(server):
        with server.accept()[0] as client, suppress(OSError):
            manager = PortManager(line, SimpleNamespace(write=client.sendall))
            client.settimeout(0.05)
            while True:
                try:
                    if not (data := client.recv(1024)):
                        return
                    sent.extend(manager.filter(data))
                except TimeoutError:
                    client.sendall(b"42\r\n")

    line, sent = serial.serial_for_url("loop://"), []
    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, args=[server], daemon=True).start()
        port = follow("ssc", {"port": f"rfc2217://127.0.0.1:{server.getsockname()[1]}", "baud_rate": 19200})
        assert set(wait_until(lambda: port.poll().totals())) == {42}
    assert (line.baudrate, sent) == (19200, [])


def draft(port, model="lisst-abs"):
    return {"slug": "new", "name": "New", "model": model, "source": {"port": port}}


def test_the_preview_gives_lines_and_readings(client_as):
    with SocketDevice(steady(412), lambda values: b"\x1b\xff\n" + abs_line(values), interval_s=0.05) as device:
        heard = client_as("admin").post(PREVIEW, json=draft(device.url)).json()
    assert {"\\x1b\\xff", "+4.12e+02"} <= set(heard["lines"])
    assert [reading["values"]["value"] for reading in heard["readings"]] == [412] * 3


def test_the_preview_says_why_it_has_nothing(client_as, engine, tmp_path):
    admin = client_as("admin")
    (tmp_path / "file").write_text("secret\n")
    assert "not a serial port" in admin.post(PREVIEW, json=draft(str(tmp_path / "file"))).text
    with SocketDevice(silence) as device:
        assert "nothing came within 0.2 s" in admin.post(f"{PREVIEW}?listen_s=0.2", json=draft(device.url)).text
        with engine.begin() as db:
            add_instrument(db, source={"port": device.url})
        assert "The collector of Intake holds" in admin.post(PREVIEW, json=draft(device.url)).text
    assert device.connection_count == 1


def test_the_set_up_page_shows_a_ports_lines_as_text(client_as):
    with SocketDevice(steady(412), lambda values: b"<b>hello\n" + abs_line(values), interval_s=0.05) as device:
        form = {"name": "Trap", "model": "lisst-abs", "source": "PortSource", "source.port": device.url}
        page = client_as("admin").post("/setup/instruments/_new", data=form).text
    assert "&lt;b&gt;hello" in page
    assert ">412<" in page


def test_a_field_that_is_added_to_the_lines_is_a_question_and_not_a_reading(engine, wait_until, client):
    supervisor = Supervisor(engine, lambda: None, is_alone=True)
    with SocketDevice(silence) as device, closing(supervisor):
        with engine.begin() as db:
            instrument = add_instrument(db, source={"port": device.url, "field": 2})

        def totals_after(line):
            supervisor.step()
            if device.connection_count:
                device.send(line)
            run_jobs(engine)
            with engine.connect() as db:
                return {sample.total_mg_l for sample in list_samples(db, instrument_id=instrument.id, limit=9999)}

        def asked():
            return client.get("/api/v1/decisions").json()["items"]

        wait_until(lambda: totals_after(b"1,200\n") == {200})
        wait_until(lambda: totals_after(b"1,12.6,5000\n") and asked())
        assert (asked()[0]["example"], asked()[0]["read_before"]) == ("1,12.6,5000", "field 2")
        assert client.post("/api/v1/decisions/intake/column", json={"column": "field 3"}).status_code == 204
        assert wait_until(lambda: totals_after(b"1,12.6,5000\n") - {200}) == {5000}
