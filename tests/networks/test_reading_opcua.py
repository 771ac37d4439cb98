import html
import math
import re
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua

from benchmarks.drill.running import run_scenario
from benchmarks.drill.scenarios import scenario_of
from ingest.opcua.certificates import fingerprint, make_identity, own_identity
from ingest.sources.opcua import collector, sessions
from ingest.sources.opcua.readings import Stated, value_in
from ingest.sources.opcua.settings import OpcUaSource
from plant.instruments.models import MODELS
from plant.instruments.queries import get_instrument
from tests.support.opcua_peers import PASSWORD, USERNAME


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(collector, "_READ_AFTER_S", 0.2)
    monkeypatch.setattr(collector, "_REPEAT_S", 0.2)
    monkeypatch.setattr(sessions, "_SAME_FAILURE_S", 0.1)


def ago(**length):
    return datetime.now(UTC).replace(microsecond=0) - timedelta(**length)


def source_of(plc, node, **more):
    return {"opcua": plc.url, "node": node, "sample_s": 0.1} | more


def test_changes_arrive_by_subscription_with_their_source_times_and_the_unit(plc, follow, monkeypatch):
    monkeypatch.setattr(collector, "_READ_AFTER_S", 1000)
    times = [ago(seconds=seconds) for seconds in (30, 20, 10)]
    intake = follow(source_of(plc, plc.set("Grams", 0.25, time=times[0], unit="g/L")))
    for count, (time, value) in enumerate(zip(times[1:], (1.5, 4), strict=True), 1):
        intake.until(lambda count=count: len(intake.samples()) == count)
        plc.set("Grams", value, time=time)
    intake.until(lambda: len(intake.samples()) == 3)
    assert [(each.time, each.total_mg_l) for each in intake.samples()] == list(
        zip(times, (250, 1500, 4000), strict=True)
    )


@pytest.mark.parametrize(
    "status", ["BadSensorFailure", "UncertainLastUsableValue", "UncertainEngineeringUnitsExceeded"]
)
def test_a_value_that_is_not_good_is_no_reading_and_the_operator_is_told(plc, follow, status):
    intake = follow(source_of(plc, plc.set(status, 5000)))
    intake.until(intake.values)
    plc.set(status, 3, status=status)
    assert f"the server marks the value as {status}" in intake.until(lambda: intake.error)
    plc.set(status, 5100)
    intake.until(lambda: 5100 in intake.values())
    assert (intake.values(), intake.error) == ([5000, 5100], None)


@pytest.mark.parametrize(("clock", "stored_count"), [("source", 1), ("arrival", 0)])
def test_a_sensor_s_old_value_is_not_live(plc, follow, clock, stored_count):
    then = ago(hours=3)
    intake = follow(source_of(plc, plc.set("Old", 40, time=then), clock=clock))
    intake.until(lambda: "is still the one of" in intake.causes())
    intake.close()
    assert [each.time for each in intake.samples()] == [then] * stored_count


def test_a_steady_signal_stays_current(plc, follow):
    power = follow(source_of(plc, plc.set("Power", 32_000, time=ago(days=2), unit="kW")), model="power")
    power.until(lambda: len(power.samples()) >= 3)
    assert set(power.values()) == {32}
    assert power.samples()[0].time > ago(minutes=1)


@pytest.mark.parametrize(
    ("make_node", "cause"),
    [
        (lambda plc: "ns=2;s=Nothing", "has no node ns=2;s=Nothing"),
        (lambda plc: "nsu=urn:other;s=Intake", "has no namespace urn:other"),
        (lambda plc: "ns=2;s=Intake", "refuses to report"),
        (lambda plc: plc.set("Text", "12"), "is not one number"),
        (lambda plc: plc.set("Ppm", 12, unit="ppm"), "gives the unit as “ppm”"),
        (lambda plc: None, "No node is set"),
    ],
)
def test_a_wrong_node_is_named(plc, follow, make_node, cause):
    assert cause in follow(source_of(plc, make_node(plc))).poll()


def test_variables_share_a_session_and_all_come_back_after_an_outage(plc, follow, relay_to):
    relay, before = relay_to(plc.port), plc.ask("sessions")
    url = f"opc.tcp://127.0.0.1:{relay.port}"
    both = [follow(source_of(plc, plc.set(name, 10), opcua=url), slug=name) for name in ("left", "right")]
    assert [each.until(each.values) for each in both] == [[10], [10]]
    assert plc.ask("sessions") == before + 1
    relay.cut()
    for each in both:
        assert url in each.until(lambda each=each: each.error)
        plc.set(each.instrument.slug, 20)
    relay.mend()
    for each in both:
        each.until(lambda each=each: each.values() == [10, 20])


def test_trust_is_needed_in_both_directions_and_then_the_password(plc, follow, engine):
    source = source_of(plc, plc.set("Secured", 77), security="encrypt", username=USERNAME, password="wrong")
    intake = follow(source)
    assert f"not trusted yet. Its SHA-256 is {fingerprint(plc.certificate)}" in intake.poll()
    intake.set_up(source | {"server_fingerprint": "ab" * 32})
    assert "another certificate than the trusted one" in intake.poll()
    source |= {"server_fingerprint": fingerprint(plc.certificate)}
    intake.set_up(source)
    assert "does not trust Siltwatch's certificate" in intake.poll()
    plc.trust(own_identity(engine).certificate)
    intake.restart()
    assert "check the user name and the password" in intake.poll()
    intake.set_up(source | {"password": PASSWORD})
    assert intake.until(intake.values) == [77]


def test_the_plant_s_own_certificate_can_be_used(plc, follow, tmp_path):
    identity, files = make_identity(), {"certificate_file": tmp_path / "own.der", "key_file": tmp_path / "own.key"}
    files["certificate_file"].write_bytes(identity.certificate)
    files["key_file"].write_bytes(identity.private_key)
    plc.trust(identity.certificate)
    source = source_of(plc, plc.set("Signed", 78), security="sign", server_fingerprint=fingerprint(plc.certificate))
    intake = follow(source | {key: str(path) for key, path in files.items()})
    assert intake.until(intake.values) == [78]


def test_an_admin_trusts_the_server_browses_and_picks_a_node(plc, client, engine):
    plc.set("Picked", 0.432, unit="g/L")
    plc.trust(client.get("/setup/scada/opcua/certificate").content)
    form = {"name": "Intake", "model": "ssc", "source": "OpcUaSource", "source.opcua": plc.url}
    form |= {"source.security": "encrypt"}
    page = client.post("/setup/instruments/_new", data=form | {"preview": ""}).text
    for label in ("Trust this certificate", "Intake ›", "Picked"):
        assert "Save and start reading" not in page
        choice = html.unescape(re.search(rf'name="preview" value="([^"]+)"[^>]*>{label}<', page)[1])
        page = client.post("/setup/instruments/_new", data=form | {"preview": choice}).text
        for key in ("source.node", "source.server_fingerprint"):
            form[key] = html.unescape(re.search(rf'value="([^"]*)" id="[^"]*" name="{key}"', page)[1])
    assert '<td class="number">432</td>' in page
    assert client.post("/setup/instruments/_new", data=form | {"save": ""}, follow_redirects=False).status_code == 303
    with engine.connect() as db:
        assert get_instrument(db, slug="intake").config.source.node == "nsu=urn:example:plc;s=Intake.Picked"


def test_a_scenario_of_the_drill(engine, tmp_path):
    seed = 1003
    assert scenario_of(seed).link == "opcua"
    assert run_scenario(engine, scenario_of(seed), tmp_path) == [], scenario_of(seed)


@pytest.mark.parametrize(
    ("model", "number", "status", "limit_bits", "expected"),
    [
        ("ssc", 900, "Good", 0x600, math.inf),
        ("ssc", 2500, "Good", 0, math.inf),
        ("ssc", 5000, "UncertainEngineeringUnitsExceeded", 0, math.inf),
        ("ssc", 5000, "Good", 0, 5000),
        ("power", 2500, "Good", 0x600, 2500),
    ],
)
def test_a_sensor_at_the_top_of_its_range_is_over_range(model, number, status, limit_bits, expected):
    data = ua.DataValue(ua.Variant(number), ua.StatusCode(getattr(ua.StatusCodes, status) | limit_bits))
    assert value_in(data, OpcUaSource(opcua="opc.tcp://127.0.0.1"), Stated(top=2500), MODELS[model]) == expected


def test_a_unit_that_contradicts_the_server_s_gives_no_reading(plc, follow):
    intake = follow(source_of(plc, plc.set("Contradicted", 5, unit="g/L"), unit="mg/L"))
    assert "the server gives the unit as g/L, but the set-up says mg/L" in intake.poll()
