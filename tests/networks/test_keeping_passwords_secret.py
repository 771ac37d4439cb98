import pytest

from ingest.sources.mqtt.settings import MqttSource
from plant.instruments.queries import get_instrument
from plant.opcua.queries import get_opcua_server
from plant.setup.instruments import change_instrument
from tests.support.relay import free_port

SECRET = "Sed1ment-word"
PLANT = f"""
[opcua_server]
username = "scada"
password = "{SECRET}"

[[instruments]]
slug = "intake"
name = "Intake"
model = "ssc"
source = {{ mqtt = "mqtt://reader:{SECRET}@127.0.0.1:PORT", topic = "river/ssc", unit = "mg/L" }}

[[signals]]
slug = "power"
name = "Power"
model = "power"
source = {{ opcua = "opc.tcp://127.0.0.1:PORT", node = "ns=2;s=Power", username = "reader", password = "{SECRET}" }}
"""
API = "/api/v1/setup"


@pytest.fixture
def client(client):
    assert client.put(f"{API}/plant-file", content=PLANT.replace("PORT", str(free_port()))).status_code == 200
    return client


def passwords(engine):
    with engine.connect() as db:
        sources = [get_instrument(db, slug=slug).config.source for slug in ("intake", "power")]
        return [each.password for each in (*sources, get_opcua_server(db))]


def test_no_page_answer_export_or_audit_entry_holds_them(client, engine):
    assert passwords(engine) == [SECRET] * 3
    client.post("/setup/instruments/intake", data={"source.password": f"{SECRET}2"})
    assert passwords(engine)[0] == f"{SECRET}2"
    pages = ["/setup/instruments", "/setup/instruments/intake", "/setup/signals/power", "/setup/scada/opcua"]
    pages += ["/instruments/intake/problems", "/setup/audit", "/api/v1/instruments/intake/health"]
    pages += [
        f"{API}/{path}" for path in ("instruments", "signals", "instruments/intake", "plant-file", "opcua-server")
    ]
    answers = [client.get(page) for page in pages] + [client.post(pages[1], data={"preview": ""})]
    assert [each.url for each in answers if each.status_code != 200 or SECRET in each.text] == []
    assert "source.password" in client.get("/setup/audit").text
    with engine.connect() as db:
        assert SECRET not in repr(get_instrument(db, slug="intake")) + repr(get_opcua_server(db))


def test_settings_that_come_back_without_them_keep_them(client, engine):
    assert client.put(f"{API}/plant-file", content=client.get(f"{API}/plant-file").text).status_code == 200
    for path in ("instruments/intake", "opcua-server"):
        assert client.put(f"{API}/{path}", json=client.get(f"{API}/{path}").json()).status_code == 200
    client.post("/setup/signals/power", data={"name": "Unit power"})
    with engine.begin() as db:
        change_instrument(db, slug="intake", changes={"limits_mg_l": {"total": 5}})
    assert passwords(engine) == [SECRET] * 3


def test_removing_the_user_name_removes_the_password(client, engine):
    client.post("/setup/instruments/intake", data={"source.username": ""})
    client.post("/setup/scada/opcua", data={"username": ""})
    assert passwords(engine) == [None, SECRET, None]


def test_the_log_of_a_failing_source_holds_none(client, server, wait_until):
    wait_until(lambda: "intake: The broker" in server.output() and "power: The OPC UA server" in server.output())
    assert SECRET not in server.output()
    assert "Traceback" not in server.output()


def test_a_missing_extra_is_named(client, monkeypatch):
    monkeypatch.setattr(MqttSource, "LIBRARY", "no_such_library")
    answer = client.put(f"{API}/instruments/intake", json=client.get(f"{API}/instruments/intake").json())
    assert (answer.status_code, 'without its extra "mqtt"' in answer.json()["detail"]) == (422, True)
