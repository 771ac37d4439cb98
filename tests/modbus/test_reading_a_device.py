import os
import select
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from ingest.sources.base import SourceError
from ingest.sources.modbus.client import ModbusError
from ingest.sources.modbus.lines import shared_line
from ingest.sources.modbus.settings import ModbusSource
from plant.instruments.problems import list_problems
from plant.samples.queries import list_samples
from tests.support.jobs import run_jobs
from tests.support.modbus_device import ModbusDevice, gateway, registers_of
from tests.support.readings import add_instrument
from workers.supervisor import open_collector

TWELVE_AND_A_HALF = [0x4148, 0]


def steady(_):
    return registers_of({0: 12.5})


def plus_100(address):
    return [100 + address]


def at(url, **settings):
    return ModbusSource(**{"modbus": url, "address": 0, "parity": "none"} | settings)


def read(source, count=2):
    with shared_line(source.endpoint) as line:
        return line.read(source, count)


@contextmanager
def serial_line_to(device):
    """A pseudo-terminal with the device at its far end. Gives its name, and all that was sent to the device."""
    if not hasattr(os, "openpty"):
        pytest.skip("needs a pseudo-terminal")
    far, near = os.openpty()
    sent, stop = bytearray(), threading.Event()

    def carry(link):
        while not stop.is_set():
            ready, _, _ = select.select([far, link], [], [], 0.02)
            if far in ready:
                sent.extend(data := os.read(far, 256))
                link.sendall(data)
            if link in ready:
                os.write(far, link.recv(256))

    with socket.create_connection((device.host, device.port)) as link, ThreadPoolExecutor() as pool:
        pool.submit(carry, link)
        try:
            yield os.ttyname(near), sent
        finally:
            stop.set()
    os.close(far)
    os.close(near)


@pytest.mark.parametrize("is_rtu", [False, True])
@pytest.mark.parametrize("registers", ["holding", "input"])
def test_registers_are_read_over_the_network(is_rtu, registers):
    with ModbusDevice(steady, is_rtu=is_rtu) as device:
        assert read(at(device.url, registers=registers)) == TWELVE_AND_A_HALF


def test_a_serial_line_carries_standard_frames_and_outlives_a_dead_unit():
    with ModbusDevice(steady, is_rtu=True) as device, serial_line_to(device) as (port, sent):
        assert read(at(port)) == read(at(port, registers="input")) == TWELVE_AND_A_HALF
        assert sent.hex(" ", 8) == "010300000002c40b 01040000000271cb"
        with shared_line(at(port).endpoint) as line:
            with pytest.raises(ModbusError, match="Timeout: no valid answer from unit 9"):
                line.read(at(port, unit_id=9, timeout_s=0.05), 2)
            assert line.read(at(port), 2) == TWELVE_AND_A_HALF


def test_failures_are_told_in_words():
    with ModbusDevice(steady) as device:
        with pytest.raises(ModbusError, match=r"no holding registers 7 to 8 \(illegal address\)"):
            read(at(device.url, address=7))
        with pytest.raises(ModbusError, match="gets no answer from unit 4"):
            read(at(device.url, unit_id=4))


def test_readers_of_one_gateway_share_a_connection_and_each_gets_its_own_answer():
    units = {unit: lambda _, unit=unit: {0: unit} for unit in range(1, 7)}
    with (
        ModbusDevice(units, is_rtu=True) as device,
        shared_line(at(device.url).endpoint),
        ThreadPoolExecutor(6) as pool,
    ):
        answers = pool.map(lambda unit: read(at(device.url, unit_id=unit), 1), [*units] * 10)
        assert list(answers) == [[unit] for unit in units] * 10
        assert sum(each.raddr[1:] == (device.port,) for each in psutil.Process().net_connections()) == 1


def test_a_dead_unit_is_left_to_rest_while_the_others_are_read():
    with ModbusDevice(steady, is_rtu=True) as device, serial_line_to(device) as (port, sent):
        with shared_line(at(port).endpoint) as line:
            for _ in range(10):
                with pytest.raises(ModbusError, match="unit 9"):
                    line.read(at(port, unit_id=9, timeout_s=0.2), 2)
                assert line.read(at(port), 2) == TWELVE_AND_A_HALF
        assert list(sent[::8]) == [9, 9] + [1] * 10


def test_a_late_answer_is_not_taken_for_the_next_registers_value():
    delays_s = [0.55, 0.55]

    def slow_at_first(_):
        time.sleep(delays_s.pop() if delays_s else 0)
        return {0: 111, 1: 222}

    with ModbusDevice(slow_at_first, is_rtu=True) as device, serial_line_to(device) as (port, _):
        with pytest.raises(ModbusError, match="Timeout"):
            read(at(port, timeout_s=0.4), 1)
        assert read(at(port, address=1), 1) == [222]


def collected(engine, device, steps, **settings):
    with engine.begin() as db:
        sensor = add_instrument(db, source={"modbus": device.url, "address": 0} | settings)
    with open_collector(engine, lambda: None, None, sensor) as collector:
        steps(lambda: (time.sleep(0.002), collector.poll()))
    run_jobs(engine)
    with engine.connect() as db:
        samples = list_samples(db, instrument_id=sensor.id, limit=99)
        return [sample.total_mg_l for sample in samples], list_problems(db, instrument_id=sensor.id)


def test_collecting_goes_on_when_a_device_that_went_away_returns(engine):
    device = ModbusDevice(steady).__enter__()

    def steps(poll):
        poll()
        device.__exit__()
        with pytest.raises(SourceError, match=r"Cannot connect to 127\.0\.0\.1 port \d+: .*refused"):
            poll()
        with device:
            time.sleep(0.2)  # the line rests as long as the failure took
            poll()
        with device:  # a restart between two polls goes unnoticed
            poll()

    assert collected(engine, device, steps, unit="g/L")[0] == [12_500] * 3


def test_no_value_is_no_reading_and_is_reported_once(engine):
    numbers = iter([1, float("nan"), -9999, 2])
    with ModbusDevice(lambda _: registers_of({0: next(numbers)})) as device:
        totals, problems = collected(engine, device, lambda poll: [poll() for _ in range(4)], no_value=-9999)
    assert totals == [1, 2]
    assert [problem.cause for problem in problems] == ["The device answers, but with no value: nan."]


@pytest.mark.parametrize("lateness", [1.3, 2.3, 3.3, 4.6])
def test_one_late_answer_through_a_gateway_swaps_no_values(lateness):
    answers = []
    with gateway(plus_100, [0.02, 0.2 * lateness]) as url, shared_line(at(url).endpoint) as line:
        for address in (0, 1) * 6:
            with suppress(ModbusError):
                answers.append((address, *line.read(at(url, address=address, timeout_s=0.2), 1)))
    assert len(answers) >= 5
    assert set(answers) <= {(0, 100), (1, 101)}


def test_an_adapters_echo_is_passed_over():
    with gateway(plus_100, [], echoes=True) as url:
        assert [read(at(url, address=address, echo=True), 1) for address in (0, 7)] == [[100], [107]]


@pytest.mark.skipif(not Path("/proc/net/tcp").exists(), reason="reads Linux's table of sockets")
def test_the_server_probes_a_silent_peer():
    with ModbusDevice(steady) as device, shared_line(at(device.url).endpoint) as line:
        line.read(at(device.url), 2)
        time.sleep(0.3)  # until the answer is acknowledged, the socket shows another timer
        rows = [row.split() for row in Path("/proc/net/tcp").read_text().splitlines()]
        (timer,) = (row[5] for row in rows if row[1].endswith(f":{device.port:04X}") and row[3] == "01")
    kind, ticks = (int(part, 16) for part in timer.split(":"))
    assert (kind, ticks <= 3000) == (2, True)
