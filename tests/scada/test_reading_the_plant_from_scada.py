import math
import socket
from datetime import UTC, datetime, timedelta

import pytest

from plant.alarms.queries import list_alarms
from plant.scada.config import ServerConfig
from plant.scada.queries import save_scada
from plant.scada.snapshot import TRUSTED_FOR_S, take_snapshot
from plant.setup.instruments import delete_instrument
from science.vocabulary import Quality
from tests.support.mbpoll import mbpoll, read
from tests.support.readings import add_alarm, add_instrument, add_samples
from tests.support.turbines import add_turbine
from workers.scada import ScadaServer, words_of


def set_up(engine, **settings):
    with engine.begin() as db:
        save_scada(db, config=ServerConfig(**{"enabled": True} | settings))


@pytest.fixture
def port(engine):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    set_up(engine, port=port)
    return port


@pytest.fixture
def scada(engine):
    server = ScadaServer(engine)
    yield server
    server.close()


def add_intake(engine, total_mg_l=500, slug="intake", **sample):
    with engine.begin() as db:
        intake = add_instrument(db, slug, model="lisst-100x", limits_mg_l={"total": 1000, "coarse": 40})
        add_samples(db, intake, [total_mg_l] * 3, d50_um=31.5, transmission=0.8, **sample)
    return intake


@pytest.mark.parametrize("table", ["3", "4"])
def test_both_read_functions_give_every_band_the_alarms_and_the_advice(engine, port, scada, table):
    intake = add_intake(engine)
    add_turbine(engine)
    with engine.begin() as db:
        add_alarm(db, intake, band="coarse")
    scada.step()
    floats = read(port, 5110, count=14, table=f"{table}:float")
    nan = math.nan
    assert floats == pytest.approx([500, 350, 100, 50, 50, nan, nan, 125, 1000, nan, nan, 40, 31.5, 80], nan_ok=True)
    assert read(port, 5160, count=11, table=table) == [500, 350, 100, 50, 500, 65535, 65535, 1250, 315, 800, 50]
    valid, quality, _, *bits = read(port, 5100, count=6, table=table)
    assert (valid, quality, bits) == (1, 0, [0b1000, 0, 0b11])
    assert read(port, 2, count=4, table=table) == [1, 0b1111, 1, 1]
    assert read(port, 103, table=table) == [1]
    assert read(port, 110, count=4, table=f"{table}:float") == pytest.approx([500, 10_000, 81, 1620])


@pytest.mark.parametrize(("table", "values"), [("4", [7]), ("4", [7, 8]), ("0", [1]), ("0", [1, 0])])
def test_a_write_is_refused(port, scada, table, values):
    scada.step()
    result = mbpoll(port, 0, table=table, write=values)
    assert result.returncode != 0
    assert "Illegal function" in result.stderr
    assert read(port, 0) == [1]


@pytest.mark.parametrize("request_hex", ["15090600010000000100ff", "16000000ff0001", "170000000100000001020007"])
def test_the_rarer_writes_are_refused_too(port, scada, request_hex):
    scada.step()
    request = bytes.fromhex(request_hex)
    with socket.create_connection(("127.0.0.1", port), timeout=10) as client:
        client.sendall(bytes([0, 9, 0, 0, 0, len(request) + 1, 1]) + request)
        assert client.recv(100) == bytes([0, 9, 0, 0, 0, 3, 1, request[0] | 0x80, 1])


@pytest.mark.parametrize(
    ("sample", "quality"), [({"end": datetime(2024, 7, 1, tzinfo=UTC)}, 10), ({"quality": Quality.OVER_RANGE}, 3)]
)
def test_a_stale_or_over_range_reading_gives_no_number_and_no_advice(engine, port, scada, sample, quality):
    add_intake(engine, 500 if "end" in sample else None, **sample)
    add_turbine(engine)
    scada.step()
    assert read(port, 5100, count=2) == [0, quality]
    assert math.isnan(read(port, 5110, table="4:float")[0])
    assert read(port, 5160) == [65535]
    assert read(port, 100, count=2) + read(port, 103) == [0, 1, 0]


def test_without_a_refresh_the_age_grows_the_heartbeat_stops_and_all_turns_invalid(engine):
    now = datetime.now(UTC).replace(microsecond=0)
    add_intake(engine, end=now)
    add_turbine(engine)
    snapshot = take_snapshot(engine, now=now)
    live, dead = (words_of(snapshot, elapsed_s, "high_first") for elapsed_s in (2, TRUSTED_FOR_S + 1))
    addresses = 2, 3, 100, 103, 5100, 5101, 5102, 5103, 5160
    assert [live[each] for each in addresses] == [1, 0, 1, 1, 1, 0, 2, 0, 500]
    assert [dead[each] for each in addresses] == [0, 0x8000, 0, 0, 0, 12, 9, 0x8000, 65535]
    assert dead[1] == live[1] != words_of(take_snapshot(engine, now=now + timedelta(seconds=1)), 0, "high_first")[1]


def test_a_reading_goes_stale_between_two_refreshes(engine):
    now = datetime.now(UTC).replace(microsecond=0)
    intake = add_intake(engine, end=now)
    snapshot = take_snapshot(engine, now=now + timedelta(seconds=intake.stale_after_s - 1))
    assert [words_of(snapshot, elapsed_s, "high_first")[5101] for elapsed_s in (0, 2)] == [0, 10]


def test_a_removed_instrument_reads_as_absent_and_nobody_moves(engine, port, scada):
    first = add_intake(engine, 100, "first")
    add_intake(engine, 200, "second")
    with engine.begin() as db:
        delete_instrument(db, instrument=first)
    add_intake(engine, 300, "third")
    scada.step()
    assert read(port, 5100, count=2) == [0, 13]
    assert [read(port, address)[0] for address in (5160, 5260, 5360, 55060)] == [65535, 200, 300, 65535]


def test_a_port_in_use_is_told_and_tried_again(engine, port, scada, client):
    with socket.create_server(("127.0.0.1", port)):
        scada.step()
    assert "another program is using that port" in client.get("/setup/scada").text
    with engine.connect() as db:
        assert [(alarm.kind, alarm.priority) for alarm in list_alarms(db, active=True)] == [("scada_failing", "low")]
    scada.step()
    assert read(port, 0) == [1]
    assert f"Listening on 127.0.0.1, port {port}." in client.get("/reports/scada").text
    with engine.connect() as db:
        assert list_alarms(db, active=True) == []


def test_settings_take_effect_without_a_restart_and_turning_off_hangs_up(engine, port, scada):
    scada.step()
    assert read(port, 8, table="4:float") == [1234.5]
    set_up(engine, port=port, word_order="low_first")
    scada.step()
    with socket.create_connection(("127.0.0.1", port), timeout=10) as client:
        assert read(port, 8, table="4:float", options=("-a", "17")) == [1234.5]
        set_up(engine, port=port, enabled=False)
        scada.step()
        assert client.recv(1) == b""
    socket.create_server(("127.0.0.1", port)).close()
