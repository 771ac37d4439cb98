import asyncio
import socket
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import Client, ua

from plant.alarms.queries import list_alarms
from plant.opcua.config import OpcUaServerConfig
from plant.opcua.queries import save_opcua_server
from plant.scada import snapshot as snapshots
from plant.scada.registers import MAP
from plant.scada.snapshot import TRUSTED_FOR_S, take_snapshot
from plant.scada.variables import list_variables
from plant.setup.instruments import delete_instrument
from science.vocabulary import Flag, Quality
from tests.support.opcua_peers import running_scada_client
from tests.support.readings import add_alarm, add_instrument, add_samples
from tests.support.relay import free_port
from tests.support.turbines import add_turbine
from workers.scada import OpcUaServer

TOTAL = "ns=2;s=instruments.intake.total"


@pytest.fixture(scope="module")
def scada(tmp_path_factory):
    with running_scada_client(tmp_path_factory.mktemp("scada")) as client:
        yield client


@pytest.fixture
def server(engine):
    server = OpcUaServer(engine)
    yield server
    server.close()


def turn_on(engine, server, **settings):
    config = OpcUaServerConfig(**{"enabled": True, "port": free_port()} | settings)
    with engine.begin() as db:
        save_opcua_server(db, config=config)
    server.step()
    server.step()  # starting may have taken longer than a snapshot is trusted
    return f"opc.tcp://127.0.0.1:{config.port}"


def add_intake(engine, **sample):
    with engine.begin() as db:
        intake = add_instrument(db, model="lisst-100x", name="Intake <1>", limits_mg_l={"total": 1000, "coarse": 40})
        add_samples(db, intake, [500] * 3, d50_um=31.5, **sample)
    return intake


def test_scada_reads_subscribes_cannot_write_and_sees_the_values_turn_bad(
    engine, server, scada, wait_until, monkeypatch
):
    monkeypatch.setattr(snapshots, "TRUSTED_FOR_S", 1000)
    read_at = datetime.now(UTC).replace(microsecond=0) - timedelta(seconds=2)
    intake = add_intake(engine, end=read_at)
    add_turbine(engine)
    with engine.begin() as db:
        add_alarm(db, intake, band="coarse")
        spare = add_instrument(db, "spare", limits_mg_l={"total": 5})
    assert scada.ask("connect", url=turn_on(engine, server)) is None

    def read(*names):
        return [
            (each["value"], each["status"]) for each in scada.ask("read", nodes=[f"ns=2;s={name}" for name in names])
        ]

    (total, unit) = scada.ask("read", nodes=[TOTAL, f"{TOTAL}.EngineeringUnits"])
    assert (total["value"], total["status"], datetime.fromisoformat(total["time"])) == (500, "Good", read_at)
    assert (unit["value"]["displayName"]["text"], unit["value"]["unitId"]) == ("mg/L", 19761)
    assert read("instruments.intake.limit_alarms.coarse", "plant.active_alarms", "turbines.unit-1.break_even") == [
        (True, "Good"),
        (1, "Good"),
        (pytest.approx(10_000), "Good"),
    ]
    assert read("instruments.intake.fine_limit", "instruments.spare.total") == [
        (None, "BadNoData"),
        (None, "BadWaitingForInitialData"),
    ]
    assert ["intake", "Intake <1>"] in scada.ask("browse", node="ns=2;s=instruments")
    names = {name for name, _ in scada.ask("browse", node="ns=2;s=instruments.intake")}
    assert names >= {each.name for each in MAP["instruments"] if not each.copy_of}
    assert "BadUserAccessDenied" in str(scada.ask("write", node=TOTAL, value=0))

    with engine.begin() as db:
        delete_instrument(db, instrument=spare)
    server.step()
    wait_until(lambda: read("instruments.spare.total_limit") == [(None, "BadOutOfService")])

    scada.ask("subscribe", node=TOTAL)
    wait_until(lambda: scada.ask("changes"))
    monkeypatch.setattr(snapshots, "TRUSTED_FOR_S", 0)  # as if the database had been away for a while
    wait_until(lambda: len(scada.ask("changes")) > 1)
    assert [(each["value"], each["status"]) for each in scada.ask("changes")] == [
        (500, "Good"),
        (None, "BadNoCommunication"),
    ]


def test_only_an_encrypted_connection_with_the_password_reads_anything(engine, server, scada):
    add_intake(engine)
    url = turn_on(engine, server, security="encrypt", username="scada", password="pässword")
    for refused in ({}, {"encrypted": True}, {"encrypted": True, "userName": "scada", "password": "wrong"}):
        assert scada.ask("connect", url=url, **refused)["error"]
    assert scada.ask("connect", url=url, encrypted=True, userName="scada", password="pässword") is None
    assert scada.ask("read", nodes=["ns=2;s=plant.check_value"])[0]["value"] == 1234.5

    async def read_without_signing_in():
        client = Client(url)
        await client.connect_sessionless()
        try:
            await client.uaclient.create_session(ua.CreateSessionParameters())
            await client.get_node(TOTAL).read_value()
        finally:
            client.disconnect_socket()

    with pytest.raises(ua.uaerrors.BadUserAccessDenied):
        asyncio.run(read_without_signing_in())


@pytest.mark.parametrize(
    ("sample", "elapsed_s", "status"),
    [
        ({"end": datetime(2024, 5, 31, tzinfo=UTC)}, 0, "BadNoCommunication"),
        ({"quality": Quality.OVER_RANGE}, 0, "BadOutOfRange"),
        ({"quality": Quality.SUSPECT, "flags": Flag.DRY}, 0, "BadSensorFailure"),
        ({"quality": Quality.SUSPECT}, 0, "UncertainSensorNotAccurate"),
        ({}, TRUSTED_FOR_S + 1, "BadNoCommunication"),
    ],
)
def test_no_measured_value_is_good_unless_its_reading_is(engine, sample, elapsed_s, status):
    add_intake(engine, **sample)
    snapshot = take_snapshot(engine, now=datetime.now(UTC))
    variables = {each.path[2:]: each for each in list_variables(snapshot, snapshot.blocks[5100], elapsed_s)}
    assert {variables[(name,)].status for name in ("total", "coarse", "total_to_alarm", "d50")} == {status}
    assert (variables[("valid",)].value, variables[("valid",)].status) == (not status.startswith("Bad"), "Good")
    assert (variables["alarms", "any_alarm"].status == "Good") == (not elapsed_s)


def test_it_is_off_by_default_and_says_why_it_cannot_run(engine, server, client):
    server.step()
    assert "The OPC UA server is off." in client.get("/setup/scada/opcua").text
    with socket.create_server(("127.0.0.1", 0)) as taken:
        turn_on(engine, server, port=taken.getsockname()[1])
    assert "another program is using that port" in client.get("/setup/scada/opcua").text
    turn_on(engine, server, username="scada")
    with engine.connect() as db:
        (alarm,) = (each for each in list_alarms(db) if each.active)
    assert (alarm.kind, "has no password" in alarm.message) == ("opcua_failing", True)


def test_the_last_value_of_a_lost_source_is_not_good(engine):
    intake = add_intake(engine)
    with engine.begin() as db:
        add_alarm(db, intake, band=None, kind="source_unreachable")
    snapshot = take_snapshot(engine, now=datetime.now(UTC))
    (total,) = (
        each
        for each in list_variables(snapshot, snapshot.blocks[5100], 0)
        if each.path[-1:] == ("total",) and each.unit
    )
    assert (total.value, total.status) == (500, "UncertainNoCommunicationLastUsableValue")
