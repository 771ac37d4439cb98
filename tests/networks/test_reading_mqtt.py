import json
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest

from benchmarks.drill.running import run_scenario
from benchmarks.drill.scenarios import scenario_of
from ingest.sources.mqtt import preview
from plant.alarms.queries import list_alarms
from plant.instruments.queries import get_instrument
from tests.support.mosquitto import PASSWORD, USERNAME

TIMED = {"field": "data.ssc", "time_field": "at"}


@pytest.fixture
def topic(request):
    return f"river/{request.node.name}"


def source_at(port, topic, scheme="mqtt", **more):
    return {"mqtt": f"{scheme}://127.0.0.1:{port}", "topic": topic} | more


def timed(time, value):
    return json.dumps({"at": time.isoformat(), "data": {"ssc": value}})


def ago(**length):
    return datetime.now(UTC).replace(microsecond=0) - timedelta(**length)


def test_bare_numbers_are_converted_and_raise_the_alarm(broker, follow, topic, engine):
    intake = follow(source_at(broker.port, topic, unit="g/L"), limits_mg_l={"total": 3000})
    assert intake.poll() is None
    broker.publish(topic, "0.25", "ERR?", "4.5", "-9999", "4.25", "4.75")
    intake.until(lambda: len(intake.values()) == 4)
    assert intake.values() == [250, 4500, 4250, 4750]
    assert "Unreadable messages" in intake.causes()
    with engine.connect() as db:
        assert [each.kind for each in list_alarms(db) if each.active] == ["high"]


@pytest.mark.parametrize("mishap", ["cable", "restart", "unacknowledged"])
def test_nothing_is_lost_over_a_reconnection(broker, follow, relay_to, topic, mishap):
    relay = relay_to(broker.port)
    intake = follow(source_at(relay.port, topic, **TIMED))
    assert intake.poll() is None
    if mishap == "restart":
        intake.close()
    elif mishap == "cable":
        relay.cut()
        assert "broker" in intake.until(lambda: intake.error)
    else:
        relay.loses_all = True
    times = [ago(seconds=100) + timedelta(seconds=second) for second in range(100)]
    broker.publish(topic, *(timed(time, 100 + row) for row, time in enumerate(times)))
    relay.cut()
    relay.mend()
    if mishap == "restart":
        intake.restart()
    intake.until(lambda: len(intake.samples()) == 100)
    assert [(each.time, each.total_mg_l) for each in intake.samples()] == list(zip(times, range(100, 200), strict=True))


def test_bare_numbers_that_waited_are_kept_in_order_and_spread_over_the_gap(broker, follow, topic):
    intake = follow(source_at(broker.port, topic))
    intake.poll()
    broker.publish(topic, 99)
    intake.until(intake.values)
    intake.close()
    broker.publish(topic, *range(100, 160))
    intake.restart()
    intake.until(lambda: "60 messages waited at the broker" in intake.causes())
    assert intake.values() == list(range(99, 160))
    steps = [later.time - earlier.time for earlier, later in pairwise(intake.samples())]
    assert max(steps) - min(steps) <= timedelta(milliseconds=1)


def test_a_retained_number_is_no_reading(broker, follow, topic):
    broker.publish(topic, 5, retain=True)
    intake = follow(source_at(broker.port, topic))
    intake.poll()
    broker.publish(topic, 700, retain=True)
    intake.until(intake.values)
    intake.restart()
    intake.poll()
    broker.publish(topic, 800)
    intake.until(lambda: 800 in intake.values())
    assert intake.values() == [700, 800]


def test_a_retained_message_keeps_its_own_time_and_is_not_live(broker, follow, topic, engine):
    then = ago(hours=3)
    broker.publish(topic, timed(then, 5), retain=True)
    intake = follow(source_at(broker.port, topic, **TIMED))
    intake.until(intake.values)
    for _ in range(3):
        intake.restart()
        intake.poll()
        intake.poll()
    intake.close()
    assert [each.time for each in intake.samples()] == [then]
    with engine.connect() as db:
        assert not get_instrument(db, slug="intake").is_current(then, datetime.now(UTC))


def test_the_topic_of_earlier_settings_is_no_longer_read(broker, follow, topic):
    intake = follow(source_at(broker.port, topic))
    intake.poll()
    intake.set_up(source_at(broker.port, f"{topic}/new"))
    intake.poll()
    broker.publish(topic, 1)
    broker.publish(f"{topic}/new", 2)
    assert intake.until(intake.values) == [2]


@pytest.mark.parametrize(
    ("port", "changes", "cause"),
    [
        ("tls_port", {}, None),
        ("tls_port", {"password": "wrong"}, "check the user name and the password"),
        ("tls_port", {"ca_file": None}, "certificate that is not trusted"),
        ("tls_port", {"scheme": "mqtt", "ca_file": None}, "whether it needs TLS"),
        ("tls_port", {"ca_file": "passwords"}, "They must be PEM files"),
        ("mutual_tls_port", {}, "client certificate"),
        ("mutual_tls_port", {"certificate_file": "client.pem", "key_file": "client.key", "username": None}, None),
    ],
)
def test_tls_and_passwords(broker, follow, topic, port, changes, cause):
    settings = {"scheme": "mqtts", "username": USERNAME, "password": PASSWORD, "ca_file": "ca.pem"} | changes
    settings |= {key: str(broker.folder / name) for key, name in settings.items() if key.endswith("_file") and name}
    intake = follow(source_at(getattr(broker, port), topic, **settings))
    if cause:
        assert cause in intake.poll()
    else:
        assert intake.poll() is None
        broker.publish(topic, 12)
        assert intake.until(intake.values) == [12]


def test_the_preview_shows_what_came_as_text(broker, client, topic, monkeypatch):
    monkeypatch.setattr(preview, "LISTEN_S", 0.5)
    broker.publish(topic, json.dumps({"ssc": 432, "at": ago().timestamp(), "note": "<b>"}), retain=True)
    form = {"name": "Intake", "model": "ssc", "source": "MqttSource", "preview": ""}
    form |= {f"source.{key}": value for key, value in source_at(broker.port, topic, field="ssc").items()}
    page = client.post("/setup/instruments/_new", data=form).text
    assert "Only a retained message came" in page
    assert "&lt;b&gt;" in page
    page = client.post("/setup/instruments/_new", data=form | {"source.time_field": "at"}).text
    assert '<td class="number">432</td>' in page


@pytest.mark.parametrize("seed", [1000, 1002])
def test_a_few_scenarios_of_the_drill(engine, tmp_path, seed):
    assert "mqtt" in scenario_of(seed).link
    assert run_scenario(engine, scenario_of(seed), tmp_path) == [], scenario_of(seed)
